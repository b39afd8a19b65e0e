"""Places in files, findings and their fixes, the list of rules, the exceptions, and the limits."""
