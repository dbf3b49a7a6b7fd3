"""Seeded Monte Carlo for every structure and law of failures."""
