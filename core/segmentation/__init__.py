"""Goepp and van de Kassteele, "Graph-Based Spatial Segmentation of Health-Related Areal Data"."""
