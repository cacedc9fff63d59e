"""Requirements such as B10>2000."""

from __future__ import annotations

import re
from dataclasses import dataclass

from wearout.errors import InputError
from wearout.models.ageing import Hazard, Mission
from wearout.models.families.scale_family import Family
from wearout.models.quantities import Quantity, quantity
from wearout.models.structures.shape_scale import Assumptions
from wearout.short_form import fraction, number, positive, written


def any_quantity(name: str | Quantity, family: Family) -> Quantity:
    """The quantity of this name: one of a summary's, a hazard such as "h(5000)", or a mission such as "R(500|2000)"."""
    text = name.strip().lower() if isinstance(name, str) else ""
    if match := re.fullmatch(r"h\((.+)\)", text):
        return Hazard(number(match[1], "The age in h(age)"))
    if match := re.fullmatch(r"r\((.+)\|(.+)\)", text):
        return Mission(number(match[1], "The length of a mission"), number(match[2], "The age at its start"))
    return quantity(name, family)


@dataclass(frozen=True)
class Requirement:
    quantity: Quantity
    above: bool
    threshold: float

    @classmethod
    def of(cls, text: str, assumptions: Assumptions) -> Requirement:
        match = re.fullmatch(r"([^<>≤≥]+)(>=?|<=?|≥|≤)([^<>≤≥]+)", str(text).strip())
        if not match:
            raise InputError(
                f"Cannot read the requirement {text!r}. Write it like --require 'B10>2000' or "
                "--require 'R(5000)>0.9', with the quotes, or the shell takes the > for itself."
            )
        wanted, value = any_quantity(match[1].strip(), assumptions.family), match[3].strip()
        if assumptions.is_known(wanted) or (assumptions.fixed_scale and assumptions.is_scale(wanted)):
            raise InputError(f"{wanted.name} is fixed by --fix, so {text!r} is not in doubt. Leave one of them out.")
        what = f"The figure that {wanted.name} is held to"
        if wanted.is_probability:
            threshold = fraction(number(re.sub(r"^([\d.]+) ?%$", r"\1e-2", value), what), what)
        else:
            threshold = positive(value, what)
        return cls(wanted, match[2][0] in ">≥", threshold)

    def __str__(self) -> str:
        return f"{self.quantity.name}{'>' if self.above else '<'}{written(self.threshold)}"
