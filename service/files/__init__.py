"""CSV files and workbooks as people save them, read into failure records and asset registers."""
