"""Dispersion curves from ambient noise on two-dimensional arrays."""
