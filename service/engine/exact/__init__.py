"""A structure joined to a law of component failures."""
