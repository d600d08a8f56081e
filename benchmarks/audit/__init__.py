"""Simulated cases, and a plain evaluation of their results. Nothing here imports probfat."""
