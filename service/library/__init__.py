"""The Python library: every operation as a function, computed here or by a server."""
