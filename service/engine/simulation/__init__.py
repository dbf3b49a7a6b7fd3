"""Seeded Monte Carlo for every structure and kind of dependence."""
