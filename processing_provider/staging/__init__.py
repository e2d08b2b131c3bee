"""Outputs wait as drafts until a run has made them all. Only then is anything replaced, and all or nothing.

This package needs the standard library alone, so that it can be tested on Windows, where no QGIS can be had.
"""
