"""Sparse factorisation and regression."""
