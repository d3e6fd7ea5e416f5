"""Fits the model's distributions to measured values (thesis 3.4.2)."""

from fitting.distributions.estimate import DistributionFit, fit_sample
from fitting.distributions.optimise import Method
from fitting.distributions.sample import Sample

__all__ = ["DistributionFit", "Method", "Sample", "fit_sample"]
