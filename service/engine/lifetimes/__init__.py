"""The law of one component's life."""
