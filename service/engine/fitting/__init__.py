"""Lifetime laws from failure records: maximum likelihood, and the Kaplan–Meier curve to judge it by."""
