"""Regions that each have a regression of their own."""
