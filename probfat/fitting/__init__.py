"""From test results to a material with its uncertainty."""
