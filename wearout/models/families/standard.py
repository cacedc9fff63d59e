"""The standard distributions of a family of one's own, under the name by which programs import them."""

from wearout.numerics.standard_distributions import Logistic, Normal, SmallestExtremeValue, Standard

__all__ = ["Logistic", "Normal", "SmallestExtremeValue", "Standard"]
