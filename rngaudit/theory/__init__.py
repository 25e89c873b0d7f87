"""Period and spectral test: integer mathematics, no sampling."""
