"""Zones in one map of values or counts."""
