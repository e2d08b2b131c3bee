"""The algorithm that builds regions, with its layers and report."""
