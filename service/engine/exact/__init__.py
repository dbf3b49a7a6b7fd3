"""Exact models of a system's life: by its signature, its decision diagram or a Markov chain."""
