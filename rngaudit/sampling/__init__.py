"""Variates and stochastic processes."""
