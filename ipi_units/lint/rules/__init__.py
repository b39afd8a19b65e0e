"""A folder a family of rules: its pages, and the checks that no reader makes."""
