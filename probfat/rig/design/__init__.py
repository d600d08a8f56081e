"""From a problem to a program, with a file for each goal."""
