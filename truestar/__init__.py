"""Truestar keeps star ratings honest."""
