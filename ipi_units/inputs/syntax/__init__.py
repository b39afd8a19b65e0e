"""XML and JSON as a tree that knows where its parts are written."""
