"""Alarms for surveillance, and their bulletin."""
