"""Spatial robust mixture regression.

Chang and others, "Spatially and Robustly Hybrid Mixture Regression Model for Inference of Spatial Dependence".
"""
