"""Focused tests: whether there are more events near a given source."""
