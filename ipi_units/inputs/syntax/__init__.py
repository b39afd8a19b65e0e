"""Parse XML and JSON into a tree that knows where each of its parts is written."""
