"""The schemas of settings files, and from settings to objects."""
