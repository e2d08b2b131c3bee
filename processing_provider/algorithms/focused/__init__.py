"""Risk around a source."""
