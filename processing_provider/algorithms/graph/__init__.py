"""Building links, and exchanging them with other software."""
