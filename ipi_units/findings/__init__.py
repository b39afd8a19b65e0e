"""Places, findings and their fixes, the list of rules, errors and limits."""
