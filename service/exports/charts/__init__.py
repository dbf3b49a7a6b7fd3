"""One module for each route that has a chart, named after it, with a function `chart`."""
