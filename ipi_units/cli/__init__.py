"""A module a command, and all rendering."""
