"""A program in the making. A structure adds its parameters and its life, and the rest is alike for all."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import BLife
from wearout.models.records import variable_name
from wearout.models.scripts.prior_lines import PriorLines, Shift
from wearout.models.scripts.tables import OWN_COLUMNS, Tables
from wearout.models.scripts.text import WIDTH, Names, array, comment, indented, string
from wearout.models.units import scaling_places, time_powers
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.numerics.source_code import DEFINITIONS, Code, written

_PERCENTS = (0.001, 0.01, 0.1, 0.3, 1, 2, 5, 10, 20, 35, 50, 65)
_IMPORTS = ("import arviz as az", "import numpy as np", "import pymc as pm", "import pytensor.tensor as pt")
_TITLE = '"""A lifetime model in plain PyMC. It needs only PyMC and ArviZ, and leaves its draws in `idata`."""'


class Script:
    """`draws` are a fit's, as flat arrays of coordinates."""

    def __init__(self, model: Model, data: LifeData, draws: Point) -> None:
        self.model, self.data, self.rows = model, data, model.rows(data)
        self.lines: list[str] = []  # inside the model's block
        self.constants: list[str] = []  # before it
        self.priors = PriorLines(model, draws, model.limits(self.rows), self.lines)
        self.labels: dict[str, Sequence[str]] = {}  # by dimension
        self.draws, self.target_accept = 1000, 0.95
        self._columns, self._keys = dict[str, Array](), Names(OWN_COLUMNS)
        self._life: list[str] = []

    def column(self, name: str, values: Value) -> str:
        """Adds a value for each of the data's rows to their tables, and gives its key there as a literal."""
        self._columns[key := self._keys.new(name)] = values
        return string(key)

    def constant(self, name: str, values: Array, meaning: str) -> str:
        first, *rest = array(values)
        self.constants += [*comment(meaning), f"{(identifier := self.priors.identifiers.new(name))} = {first}", *rest]
        return identifier

    def vector(self, name: str, identifiers: Sequence[str], dim: str) -> str:
        stack = f"pt.stack([{', '.join(identifiers)}])"
        return self.priors.assign(name, f"pm.Deterministic({string(variable_name(name))}, {stack}, dims={string(dim)})")

    def family(self, first: int = 0, log_stretch: Callable[[Point], Value] | None = None) -> list[str]:
        """Makes the family's parameters, which start at this place, and gives their identifiers.

        `log_stretch` says how much longer lives are amid the data than these parameters make them.
        """
        family, priors = self.model.family, self.priors
        places, scaling = range(first, first + len(family.parameters)), scaling_places(family)
        for own in sorted(range(len(places)), key=lambda each: each in scaling):
            priors.add(places[own], self._shift(places, own, log_stretch) if own in scaling else None)
        return [priors.values[place] for place in places]

    def _shift(self, places: range, own: int, log_stretch: Callable[[Point], Value] | None) -> Shift:
        family, priors = self.model.family, self.priors
        where = " amid the tested conditions" * bool(log_stretch)
        log_unit = round(float(np.nan_to_num(self.rows.as_if_timed.mean_log_time)), 2)

        def shift(point: Point, percent: float | None) -> Value:
            stretch = log_stretch(point) if log_stretch else 0.0
            if percent and isinstance(family, ScaleFamily):
                return -(BLife(percent).level(family.unscaled(point[places[0]])) + stretch)
            power = time_powers(family, [point[place] for place in places])[own]
            return power * ((log_unit if np.ndim(power) or isinstance(power, Code) else 0.0) - stretch)

        name, percent = family.parameters[own].name, None
        stem, reason = f"log_{name}_centred", f"The data settle {name} best in the unit of their own lives{where}."
        if isinstance(family, ScaleFamily):
            percent = min(_PERCENTS, key=lambda each: np.var(priors.draws[places[own]] - shift(priors.draws, each)))
            stem, reason = f"log_B{percent:g}", f"The data settle B{percent:g}{where} better than they do the scale."
        reason += " So that is sampled, and the other follows."
        reason += (
            " Each slope is multiplied by how far the failures' stress lay from the stated one, on its law's scale."
            * bool(log_stretch)
        )
        return Shift(stem, shift(priors.point, percent), shift(priors.draws, percent), reason)

    def life(self, arguments: Sequence[str], log_stretch: str = "") -> None:
        """That of the family at these parameters; perhaps longer by a factor, an expression in `rows`."""
        family, given = self.model.family, ", ".join(arguments)
        if not log_stretch:
            self.functions([f"return log_pdf(t, {given})"], [f"return log_sf(t, {given})"])
            return
        stretch = f"stretch = pt.exp({log_stretch})"
        if family.unit_powers(*[0.1] * len(arguments)):
            density, reliability = f"log_pdf(t / stretch, {given}) - pt.log(stretch)", f"log_sf(t / stretch, {given})"
        else:
            given = ", ".join(
                x + " * stretch" * each.is_life for x, each in zip(arguments, family.parameters, strict=True)
            )
            density, reliability = f"log_pdf(t, {given})", f"log_sf(t, {given})"
        self.functions([stretch, f"return {density}"], [stretch, f"return {reliability}"])

    def functions(self, log_density: Sequence[str], log_reliability: Sequence[str]) -> None:
        """The bodies of log_f and log_R, which take ages `t` and their table `rows`."""
        self._life = [
            *("", "def log_f(t, rows):", *indented(['"""The log density of these units\' lives."""', *log_density])),
            *(
                "",
                "def log_R(t, rows):",
                *indented(['"""The log of their chance of outliving t."""', *log_reliability]),
            ),
        ]

    def text(self, remarks: Sequence[str], seed: int) -> str:
        """The whole program, which opens with these paragraphs."""
        try:
            self.model.write_script(self)
            self.priors.finish()
            functions = self._family_functions()
        except (TypeError, AttributeError) as error:
            raise InputError(
                f"The {self.model.family.title} family cannot be written as a program, since its methods do more than "
                f"arithmetic and the functions of wearout.models.ops ({error}). Use fit.model, which holds it as it is."
            ) from error
        tables = Tables(self.data, self._columns)
        self.lines += [*self._life, "", "# The log-likelihood."]
        for name, term in tables.terms.items():
            self.priors.potential(name, term)
        coords = [f"{string(dim)}: [{', '.join(map(string, labels))}]" for dim, labels in self.labels.items()]
        model = [
            *(f"coords = {{{each}}}" for each in coords),
            f"with pm.Model({'coords=coords' * bool(coords)}) as model:",
            *indented(self.lines),
        ]
        body = "\n".join([*functions, *model])
        defined = [text for name, text in DEFINITIONS.items() if f"{name}(" in body]
        opening = [_TITLE, "", *(line for each in remarks for line in comment(each)), "", *_IMPORTS]
        parts = ["\n".join([*opening, "", *tables.lines, *self.constants]), *defined, *functions]
        return "\n\n\n".join([*parts, "\n".join([*model, "", *self._sampling(seed)])]) + "\n"

    def _family_functions(self) -> list[str]:
        family, names = self.model.family, Names.identifiers()
        own = [names.new(each.name) for each in family.parameters]
        bodies = [list(each) for each in family.pymc_lines]
        for method in () if bodies else (family.log_timed, family.log_survived):
            point = [each.support.coordinate(Code(name)) for each, name in zip(family.parameters, own, strict=True)]
            lines, last = written(method(ops.log(Code("t")), *point), names.series("part"))
            note = "It is worked in logarithms, so that it keeps its digits far into the tails."
            bodies.append([*comment(note) * (not bodies), *lines, f"return {last}"])
        heads = (f"def {name}({', '.join(['t', *own])}):" for name in ("log_pdf", "log_sf"))
        return ["\n".join([head, *indented(body)]) for head, body in zip(heads, bodies, strict=True)]

    def _sampling(self, seed: int) -> list[str]:
        starts = [f"{string(name)}: {value:.7g}" for name, value in self.priors.starts.items()]
        start = f"start = {{{', '.join(starts)}}}"
        shown = (string(self.priors.name_of(place)) for place in self.model.free if place not in self.model.latent)
        return [
            "# The chains start in the middle of wearout's posterior. For other data, change this or leave it out.",
            *([start] if len(start) < WIDTH else ["start = {", *indented(f"{each}," for each in starts), "}"]),
            "with model:",
            '    # With more cores, macOS and Windows need this call under `if __name__ == "__main__":`.',
            "    idata = pm.sample(",
            f'        {self.draws}, chains=4, cores=1, initvals=start, init="adapt_diag",',
            f'        target_accept={self.target_accept}, nuts_sampler="pymc", random_seed={seed},',
            "    )",
            "",
            f"print(az.summary(idata, var_names=[{', '.join(shown)}]))",
        ]
