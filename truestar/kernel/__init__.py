"""Numba helpers and compiled containers, which know nothing of ratings."""
