"""Measured signals, in tables and in the formats of recorders."""
