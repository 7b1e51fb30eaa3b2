"""Dates, time stamps and time zones, parsed from text."""
