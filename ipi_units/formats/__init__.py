"""A module or a folder a format, and applying units to what they yield."""
