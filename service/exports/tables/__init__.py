"""One module for each route that has a table, named after it, with a function `table`."""
