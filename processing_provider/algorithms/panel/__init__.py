"""Preparing tables of counts."""
