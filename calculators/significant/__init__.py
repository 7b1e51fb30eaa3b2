"""Toma and Morito's significant load, and its trend."""
