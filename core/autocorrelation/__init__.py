"""Moran's I and Getis and Ord's Gi*, for the whole map and for each area."""
