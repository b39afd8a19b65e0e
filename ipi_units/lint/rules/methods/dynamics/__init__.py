"""Molecular dynamics: time steps, thermostats, barostats and electric fields."""
