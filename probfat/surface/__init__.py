"""An FE surface, its scan and its hotspots."""
