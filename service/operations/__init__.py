"""One plain function per route: request in, response out. The API and the workers both call it."""
