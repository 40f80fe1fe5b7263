"""Plane waves on two-dimensional arrays, with the wavelet methods of Langston."""
