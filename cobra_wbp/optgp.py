"""Stands in for `cobra.sampling.optgp`."""

from .khr.aliases import OptGPSampler

__all__ = ["OptGPSampler"]
