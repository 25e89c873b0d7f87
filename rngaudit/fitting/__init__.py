"""Families, estimators and goodness of fit."""
