"""From one cycle on one plane to an equivalent amplitude."""
