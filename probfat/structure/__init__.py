"""Plane-stress finite elements: perturbation, coupled damage and notch shape."""
