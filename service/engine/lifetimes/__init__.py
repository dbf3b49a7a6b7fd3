"""The distribution of one component's life."""
