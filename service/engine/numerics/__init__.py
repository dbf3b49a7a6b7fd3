"""Quadrature, root finding and Laplace inversion."""
