"""Stands in for `cobra.sampling`."""

from .api import sample
from .khr.aliases import ACHRSampler, OptGPSampler

__all__ = ["ACHRSampler", "OptGPSampler", "sample"]
