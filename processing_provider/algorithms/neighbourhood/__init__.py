"""Links estimated from counts."""
