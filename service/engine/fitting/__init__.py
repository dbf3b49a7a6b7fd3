"""Lifetime distributions from failure data: maximum likelihood, and the means to judge the fit."""
