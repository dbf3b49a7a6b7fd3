"""Requests and responses. A request's parts build the engine's objects."""
