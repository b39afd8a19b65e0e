"""The engine of `check`: targets, settings, suppression and saving fixes."""
