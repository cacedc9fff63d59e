"""The base of a two-parameter scale family, under the name by which programs import it."""

from wearout.models.families.scale_family import ScaleFamily as Family

__all__ = ["Family"]
