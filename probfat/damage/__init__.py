"""Accumulation of damage."""
