"""Stands in for `cobra.sampling.achr`."""

from .khr.aliases import ACHRSampler

__all__ = ["ACHRSampler"]
