"""HTTP: routes, problem responses, keys and metrics."""
