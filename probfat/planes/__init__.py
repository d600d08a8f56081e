"""Plane stress and the critical plane."""
