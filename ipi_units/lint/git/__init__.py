"""What git ignores and tracks. Its files are read directly, as running git could run commands."""
