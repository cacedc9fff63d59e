"""Requirements such as B10>2000."""

from __future__ import annotations

import re
from dataclasses import dataclass
from math import log

from wearout.errors import InputError
from wearout.fits.answers.use import at_use
from wearout.models.ageing import Hazard, Mission
from wearout.models.model import Model
from wearout.models.quantities import Quantity
from wearout.short_form import fraction, number, positive, written


def any_quantity(name: str | Quantity, model: Model) -> Quantity:
    """The quantity of this name: one of a summary's, a hazard such as "h(5000)", or a mission such as "R(500|2000)"."""
    text = name.strip().lower() if isinstance(name, str) else ""
    if match := re.fullmatch(r"h\((.+)\)", text):
        return at_use(Hazard(number(match[1], "The age in h(age)")), model)
    if match := re.fullmatch(r"r\((.+)\|(.+)\)", text):
        length, age = number(match[1], "The length of a mission"), number(match[2], "The age at its start")
        return at_use(Mission(length, age), model)
    return model.quantity(name)


def share(text: str, what: str) -> float:
    """A probability, written as 0.9 or as 90%."""
    return fraction(number(re.sub(r"^([\d.]+) ?%$", r"\1e-2", text), what), what)


@dataclass(frozen=True)
class Requirement:
    quantity: Quantity
    above: bool
    threshold: float

    @classmethod
    def of(cls, text: str, model: Model) -> Requirement:
        # A column's name, in brackets, may hold a sign of its own.
        match = re.fullmatch(r"([^<>≤≥]+?(?:\[.*\]\s*)?)(>=?|<=?|≥|≤)([^<>≤≥]+)", str(text).strip(), re.DOTALL)
        if not match:
            raise InputError(
                f"Cannot read the requirement {text!r}. Write it like --require 'B10>2000' or "
                "--require 'R(5000)>0.9', with the quotes, or the shell takes the > for itself."
            )
        wanted, value = any_quantity(match[1].strip(), model), match[3].strip()
        if model.known_log_value(wanted) is not None:
            raise InputError(f"{wanted.name} is fixed by --fix, so {text!r} is not in doubt. Leave one of them out.")
        what = f"The figure that {wanted.name} is held to"
        if wanted.is_probability:
            threshold = share(value, what)
        else:
            threshold = number(value, what) if wanted.signed else positive(value, what)
        return cls(wanted, match[2][0] in ">≥", threshold)

    @property
    def log_threshold(self) -> float:
        return self.threshold if self.quantity.signed else log(self.threshold)

    def __str__(self) -> str:
        return f"{self.quantity.name}{'>' if self.above else '<'}{written(self.threshold)}"
