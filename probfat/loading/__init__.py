"""What is applied: histories, blocks, and the stresses that they cause at a point."""
