"""Estimating the neighbourhood matrix.

Lee, Meeks and Pettersson, "Improved inference for areal unit count data using graph-based optimisation".
"""
