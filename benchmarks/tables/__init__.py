"""One known table of simulated tests, written as many laboratories might write it."""
