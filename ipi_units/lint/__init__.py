"""The engine of `check`: it finds the files, chooses the rules, runs them and saves fixes."""
