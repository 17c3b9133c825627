"""Predicted ratings, by matrix factorisation."""
