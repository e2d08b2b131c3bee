"""From arrays to layers, styles and reports."""
