"""Finite-element results and meshes."""
