"""Analysis of simulation output."""
