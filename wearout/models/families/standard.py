"""The standard distributions of a family of one's own, under the name by which programs import them."""

from wearout.numerics.standard_distributions import Normal, SmallestExtremeValue, Standard

__all__ = ["Normal", "SmallestExtremeValue", "Standard"]
