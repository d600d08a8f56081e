"""Draws of all that is uncertain, and how likely a program is to be wrong."""
