"""The description of a system: structure, lifetimes, dependence and present state."""
