"""Life as a function of load."""
