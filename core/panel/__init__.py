"""Counts by area and period."""
