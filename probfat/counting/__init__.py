"""Reversals, rainflow and cycle tables."""
