"""Numba's plumbing, and the vectors, transforms, matrices and random streams that all stages use."""
