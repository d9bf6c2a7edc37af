"""Diagnostics and comparisons: DataFrames in and out."""
