"""The risk in each area and period."""
