"""All that the user has entered, as it was typed, and the arguments that it stands for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from wearout.app.origin import Origin
from wearout.errors import InputError
from wearout.fits.run import EQUAL_TAILED, Run
from wearout.short_form import number, split_outside_brackets

Pairs = tuple[tuple[str, str], ...]

# A field's key is one of these, or a prefix and a name: read.KEYWORD, stress.COLUMN, use.COLUMN, range.…, paper.….
DEFAULTS = {
    "family": "weibull", "formula": "cdf=(1-exp(-lam*t))^a", "fix": "", "population": "",
    "prior": "reference", "written": "",
    "b_life": "10", "at": "", "level": "0.9", "interval": EQUAL_TAILED, "require": "", "forecast": "",
    "part": "", "quantity": "", "loss": "squared", "guess": "", "claim": "",
    "seed": "1", "draws": "1000", "chains": "4", "take_draws": "", "carried": "",
}  # fmt: skip
READING = (
    "time", "status", "failed", "left", "run_out", "count", "entry", "withdrawn", "at_risk", "inspected",
    "lower", "upper", "sheet", "start", "end", "as_of", "date_order", "decimal",
)  # fmt: skip


@dataclass(frozen=True)
class Structure:
    """A model but for its prior."""

    family: str
    fix: str
    stress: Pairs
    use: Pairs
    population: tuple[str, str]  # the keyword, and its column if it takes one

    @property
    def field_keywords(self) -> dict[str, Any]:
        keyword, column = self.population
        return {keyword: column or True} if keyword else {}

    @property
    def keywords(self) -> dict[str, Any]:
        """Of `wearout.fit`."""
        given = {"family": self.family, "fix": self.fix, "stress": dict(self.stress), "use": dict(self.use)}
        return {name: value for name, value in given.items() if value} | self.field_keywords


@dataclass(frozen=True)
class Choices:
    origin: Origin | None = None
    fields: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, key: str) -> str:
        return self.fields.get(key, DEFAULTS.get(key, ""))

    def changed(self, updates: Mapping[str, str | None]) -> Choices:
        """None puts a field back to its default."""
        fields = {**self.fields, **updates}
        return replace(self, fields={key: value for key, value in fields.items() if value is not None})

    def with_every_range(self) -> Choices:
        """Those that a posterior may need are ticked again. Their ends stay as the user left them."""
        return self.changed(
            {
                key: None
                for key, is_on in self.fields.items()
                if key.startswith("range.") and key.endswith(".on") and not is_on
            }
        )

    def under(self, prefix: str) -> dict[str, str]:
        """The filled fields with this prefix, by the rest of their keys."""
        found = {key.partition(".")[2]: x.strip() for key, x in self.fields.items() if key.startswith(f"{prefix}.")}
        return {name: value for name, value in found.items() if value}

    @property
    def said(self) -> dict[str, str]:
        """What the user has said of the file, as keywords of `wearout.read`."""
        return {name: value for name, value in self.under("read").items() if name in READING}

    @property
    def structure(self) -> Structure:
        stress, (keyword, _, column) = self.under("stress"), self["population"].partition(".")
        use = {name: setting for name, setting in self.under("use").items() if name in stress}
        family = self["family"] if self["family"] != "formula" else self["formula"].strip() or "cdf="
        population = (keyword, column) if keyword in ("modes", "defective", "pool") else ("", "")
        return Structure(family, self["fix"].strip(), tuple(stress.items()), tuple(use.items()), population)

    @property
    def reading(self) -> tuple[tuple[str, Any], ...]:
        """All the keywords of `wearout.read`: the command too keeps the model's columns from other roles."""
        structure = self.structure
        columns = {"stress": tuple(dict(structure.stress))} | dict([structure.population])
        return *self.said.items(), *((name, value) for name, value in columns.items() if value)

    def asked(self, judge: bool = False) -> dict[str, Any]:
        """The command's flags that ask something, as keywords. Those that are not filled in are left out."""
        found: dict[str, Any] = {
            "at": _numbers(self["at"], "The time of R(t)"),
            "b_life": _numbers(self["b_life"], "A B-life"),
            "require": _several(self["require"]),
            "forecast": _numbers(self["forecast"], "The horizon of a forecast (--forecast)"),
        }
        if len(found["forecast"]) > 1:
            raise InputError("A forecast has one horizon. Give one number, without spaces or commas in it.")
        if judge:
            found |= {"loss": self["loss"].strip(), "guess": self["guess"].strip(), "claim": _several(self["claim"])}
        return {name: value[0] if name == "forecast" else value for name, value in found.items() if value}

    @property
    def limits(self) -> dict[str, Any]:
        return {"level": number(self["level"], "The level (--level)"), "interval": self["interval"]}

    def run(self, method: str) -> Run:
        """The exact figures depend on none of the sampler's boxes, so a fault in those does not hold them up."""
        texts = {name: self[name].strip() or DEFAULTS[name] for name in ("seed", "draws", "chains")}
        given: dict[str, Any] = {name: int(x) if re.fullmatch(r"\d{1,40}", x) else x for name, x in texts.items()}
        if method == "exact":
            given = {"seed": given["seed"] if isinstance(given["seed"], int) else int(DEFAULTS["seed"])}
        return Run.of(method, **given)


def _numbers(text: str, what: str) -> list[float]:
    """A comma parts numbers only before a space, so that 5,000 is refused and not read as 5 and 0."""
    if grouped := re.search(r"\d+\s0\d\d\b", text):
        number(grouped[0], what)
    return [number(word, what) for word in re.split(r",?\s+|;\s*|,$", text.strip()) if word]


def _several(text: str) -> list[str]:
    return [part.strip() for part in split_outside_brackets(text, r";|,\s") if part.strip()]
