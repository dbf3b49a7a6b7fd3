"""Which sets of working components keep a system up."""
