"""Zones and change points in counts by area and period."""
