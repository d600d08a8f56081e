"""Finding a table in a file, whatever its columns mean."""
