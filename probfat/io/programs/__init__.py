"""Rig programs as tables: ours, and those that customers write."""
