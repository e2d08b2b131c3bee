"""Contiguous regions of a given number, or of a minimum size, that are alike inside."""
