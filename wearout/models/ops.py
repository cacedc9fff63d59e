"""The functions that a family of one's own is written in, under the name by which programs import them."""

from wearout.numerics.ops import *  # noqa: F403
