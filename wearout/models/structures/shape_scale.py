"""Everything that is assumed before the data are seen: a family, a prior, and perhaps a fixed parameter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import log

from wearout.errors import InputError
from wearout.models import families, priors
from wearout.models.families.scale_family import Family
from wearout.models.priors import Prior
from wearout.models.quantities import Life, Quantity, Scale, Shape
from wearout.numerics.ops import Value
from wearout.short_form import parameters, written

Fix = str | Mapping[str, float] | None


@dataclass(frozen=True)
class Assumptions:
    family: Family
    prior: Prior
    fixed_shape: float | None = None
    fixed_scale: float | None = None

    @classmethod
    def of(cls, family: str | Family = "weibull", prior: str | Prior = "reference", fix: Fix = None) -> Assumptions:
        fixed = parameters(fix, "--fix", "shape=2") if fix else {}
        return cls(families.family(family), priors.prior(prior), fixed.get("shape"), fixed.get("scale"))

    def __post_init__(self) -> None:
        family, prior = self.family, self.prior
        if self.fixed_shape and self.fixed_scale:
            raise InputError("With both shape and scale fixed there is nothing to estimate. Give --fix only one.")
        if prior.kind not in family.priors:
            raise self._unsuited(f"The {prior.kind} prior does not suit the {family.title} family.")
        if isinstance(prior, priors.Gamma) and not self.fixed_shape:
            raise self._unsuited("The gamma prior needs a known shape: add --fix shape=X, or use another prior.")
        if self.fixed_scale and prior.proper_in_scale:
            raise _said_twice("scale", prior.scale_words())
        # Under gamma-exponential a fixed shape leaves the prior of the rate given that shape.
        if self.fixed_shape and prior.proper_in_shape and not isinstance(prior, priors.GammaExponential):
            raise _said_twice("shape", prior.shape_words())

    def _unsuited(self, cause: str) -> InputError:
        forms = "".join(f"\n  --prior {priors.KINDS[kind].example}" for kind in self.family.priors)
        return InputError(f"{cause} The priors for --family {self.family.name} are written like this:{forms}")

    @property
    def fixed_u(self) -> float | None:
        return log(self.fixed_shape) if self.fixed_shape else None

    @property
    def fixed_v(self) -> float | None:
        return log(self.fixed_scale) if self.fixed_scale else None

    @property
    def fixed(self) -> dict[str, float]:
        pairs = {"shape": self.fixed_shape, "scale": self.fixed_scale}
        return {name: value for name, value in pairs.items() if value}

    @property
    def fix_text(self) -> str:
        """The argument of --fix; empty if nothing is fixed."""
        return ",".join(f"{name}={written(value)}" for name, value in self.fixed.items())

    @property
    def flat_in_shape(self) -> bool:
        return not (self.fixed_shape or self.prior.proper_in_shape)

    @property
    def flat_in_scale(self) -> bool:
        return not (self.fixed_scale or self.prior.proper_in_scale)

    @property
    def proper(self) -> bool:
        return not (self.flat_in_shape or self.flat_in_scale)

    @property
    def boxed(self) -> bool:
        """Whether the scale is held in the box of `Rows.log_box`."""
        if not self.family.needs_box or self.fixed_scale:
            return False
        # A range on a B-life does not bound the ridge on which that life stays put while shape and scale run off.
        life = self.prior.ranged_life()
        return life is None or (self.flat_in_shape and not self.is_scale(life))

    def is_scale(self, quantity: Quantity) -> bool:
        """Whether this is the scale, perhaps under another name such as B50."""
        return isinstance(quantity, Life) and all(quantity.log_factor(self.family, u) == 0 for u in (-0.3, 0.4))

    def is_known(self, quantity: Quantity) -> bool:
        """Whether this is the fixed parameter."""
        return (self.fixed_shape is not None and quantity == Shape()) or (
            self.fixed_scale is not None and quantity == Scale()
        )

    def log_prior(self, u: Value, v: Value) -> Value:
        """The log density of whichever of (u, v) are free. The box, if any, is not applied."""
        of_scale = self.prior.log_scale_density(self.family, u, v)
        return of_scale if self.fixed_shape else of_scale + self.prior.log_shape_density(u)

    def describe(self) -> str:
        """The prior in words."""
        shape = f"shape is fixed at {self.fixed_shape:g}" if self.fixed_shape else self.prior.shape_words()
        scale = f"scale is fixed at {self.fixed_scale:g}" if self.fixed_scale else self.prior.scale_words()
        box = ", within a wide box" if self.boxed else ""
        unit = "; this prior depends on the unit of time" if self.prior.depends_on_unit else ""
        return f"{shape}; {scale}{box}{unit}"


def _said_twice(parameter: str, words: str) -> InputError:
    other = "shape=1.5..3" if parameter == "scale" else "B10=1000..50000"
    return InputError(
        f"The {parameter} is fixed, so the prior cannot also say that {words}. Leave out --fix, or give "
        f"--prior reference or a prior for the other parameter alone, such as --prior ranges:{other}"
    )
