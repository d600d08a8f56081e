"""Damage-mitigating control."""
