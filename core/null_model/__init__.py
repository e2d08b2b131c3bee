"""Counts without a cluster, which the scan and the focused tests simulate."""
