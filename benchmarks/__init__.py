"""Benchmarks, simulation studies, and the plain algorithms that they and the tests compare with."""
