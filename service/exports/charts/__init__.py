"""One module for each route that has a chart, named after it.

Its function `chart` draws on a matplotlib figure, or its function `svg` writes the document itself.
"""
