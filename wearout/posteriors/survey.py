"""Where any model's posterior lies, and whether it has one, found by following its density outward."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.errors import InputError
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array
from wearout.numerics.ridges import DEPTH, Ridge, Station, beyond_ridges, find_modes, follow_ridges
from wearout.posteriors.binning import binned, by_gauss_rules
from wearout.posteriors.fewer_rows import condensed
from wearout.posteriors.rebounds import rebounds
from wearout.posteriors.unit_free_density import UnitFreeDensity

FLOAT_REACH = 700.0  # in a logarithm: the length that is allowed to a ridge which has no end
MOST_LEVEL_MASS = 5e-4  # a hundredth of the mass beyond a 90% limit
MOST_TILTED_MASS = 1e-4  # of an integral, that may lie past the end of a ridge
_FEWEST_BINS, _MANY_CENSORED = 64, 80
_RULE_SIZES = (12, 20, 32, 48)
_RAY = 1.5 ** np.arange(17)


@dataclass(frozen=True, eq=False)
class Survey:
    density: UnitFreeDensity
    modes: list[Station]
    ridges: list[Ridge]

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Model, rows: Rows, wide: bool = False) -> Survey:
        """Raises NoPosteriorError if a theorem says that there is none, or if a ridge that matters never falls."""
        model = model.for_rows(rows)
        model.require_theorem(rows)
        if rows.has_conditions:
            return cls.of_density(condensed(UnitFreeDensity(model, rows, wide)))
        for fewer in _stand_ins(model, rows):
            if found := cls._begun(UnitFreeDensity(model, rows, wide, fewer))._if_true_to_the_data():
                return found._checked()
        return cls.of_density(UnitFreeDensity(model, rows, wide))

    @classmethod
    @np.errstate(all="ignore")
    def of_density(cls, density: UnitFreeDensity) -> Survey:
        """For a model and rows that have passed the theorem."""
        return cls._begun(density)._checked()

    def _checked(self) -> Survey:
        if level := [each for each in self._level_ridges if self._share_beyond(each) > MOST_LEVEL_MASS]:
            raise self.density.model.refusal(self._why_not(level), self.density.rows)
        _require_no_rebound(self.density, self._rebounds)
        return self

    @classmethod
    def _begun(cls, density: UnitFreeDensity) -> Survey:
        model, weight = density.model, _weight(density.rows)
        if not (modes := find_modes(density, density.variables(model.first_guess(density.working)), weight)):
            _require_no_rebound(density, rebounds(density, []))
            raise InputError(
                f"No values of {listed(model.names)} were found at which these data are possible. "
                f"Check the formulas of the {model.family.title} family, or give it a better first_guess."
            )
        found = cls(density, modes, follow_ridges(density, modes, weight))
        # How much a level ridge holds must not depend on how far the formulas happen to work.
        return (
            cls(density, modes, [each.cut_at(FLOAT_REACH) for each in found.ridges]) if found._level_ridges else found
        )

    def _if_true_to_the_data(self) -> Survey | None:
        """This survey, if its binned rows have the data's likelihood across the posterior, up to a constant."""
        density = self.density
        probes = np.hstack([ridge.points[:, :5:2] for ridge in self.ridges])
        gaps = UnitFreeDensity(density.model, density.rows, density.wide).at_many(probes) - density.at_many(probes)
        if not np.ptp(gaps) < 1e-4:
            return None
        shifted = UnitFreeDensity(density.model, density.rows, density.wide, density.working, float(gaps.mean()))
        return Survey(shifted, self.modes, self.ridges)

    @property
    def unseen_share(self) -> float:
        """About how much of the posterior lies past the places to which the ridges could be followed."""
        return min(sum(self._share_beyond(each) for each in self.ridges if not each.fell), 1.0)

    @property
    def notes(self) -> tuple[str, ...]:
        if self._rebounds:
            return (
                f"Strictly there is no posterior, since the density rises again as {next(iter(self._rebounds))}. "
                "It does so too far out to move any limit.",
            )
        if not (level := self._level_ridges):
            return ()
        return (
            f"Strictly there is no posterior, since the density levels off as {self._directions(level)}. "
            "It does so too low to move any limit.",
        )

    @cached_property
    def _rebounds(self) -> dict[str, float]:
        return rebounds(self.density, self.ridges)

    def diverges(self, log_h: Callable[[Point], Array]) -> bool:
        """Whether h × density still holds mass at the far end of some ridge."""
        masses = []
        for ridge in self.ridges:
            lengths = np.maximum(ridge.distances, ridge.distances[:2].max() + 1e-300)
            masses.append(
                np.fmax(ridge.log_marginals + np.log(lengths) + log_h(self.density.point(ridge.points)), -1e300)
            )
        top = max(each.max() for each in masses)
        ends = [each[-1] for each in masses if len(each) > 1]
        return bool(top == np.inf or max(ends, default=top) > top + np.log(MOST_TILTED_MASS))

    @np.errstate(all="ignore")
    def rises_again(self, log_h: Callable[[Point], Array]) -> bool:
        """Whether h × density holds mass somewhere far past all that the posterior itself reaches."""
        points, log_masses = self._far_points
        bulk = np.hstack([ridge.points[:, :4] for ridge in self.ridges])
        top = self.modes[0].log_mass + np.fmax.reduce(log_h(self.density.point(bulk)))
        return bool((log_masses + log_h(self.density.point(points)) > top).any())

    @cached_property
    def _far_points(self) -> tuple[Array, Array]:
        """Past the ends of the ridges, and along each axis; with the log mass about each."""
        mode, size = self.modes[0], len(self.modes[0].point)
        steps = np.kron(np.eye(size), np.concatenate([_RAY, -_RAY]))
        on_axes = mode.point[:, None] + steps
        parts = [
            (on_axes, self.density.at_many(on_axes) + mode.log_volume),
            *beyond_ridges(self.density, self.ridges, _weight(self.density.rows)),
        ]
        points, log_masses = (np.hstack(column) for column in zip(*parts, strict=True))
        far = (log_masses < mode.log_mass - DEPTH) & (log_masses > -np.inf)
        return points[:, far], log_masses[far]

    @property
    def _level_ridges(self) -> list[Ridge]:
        model = self.density.model
        has_posterior = model.proper or model.obstacles(self.density.rows) is not None
        return [] if has_posterior else [each for each in self.ridges if each.levels_off]

    def _share_beyond(self, ridge: Ridge) -> float:
        seen = max(np.trapezoid(np.exp(np.subtract(ridge.log_marginals, self._log_top)), ridge.distances), 1e-300)
        whole = np.logaddexp(np.log(seen) + self._log_top, self.modes[0].log_mass)
        length = FLOAT_REACH if ridge.was_cut else max(ridge.distances[-1], FLOAT_REACH if ridge.levels_off else 1.0)
        return float(np.exp(min(ridge.log_marginals[-1] + np.log(length) - whole, 0.0)))

    @property
    def _log_top(self) -> float:
        return max(max(each.log_marginals) for each in self.ridges)

    def _why_not(self, level: list[Ridge]) -> str:
        model = self.density.model
        # Along these the likelihood is the same everywhere, and not only in the limit.
        flat = [each for each in level if np.ptp([station.height for station in each.stations]) < 1e-4]
        axes = [axis for axis in range(len(model.free)) if {each.side for each in flat if each.axis == axis} == {-1, 1}]
        if len(names := [model.names[model.free[axis]] for axis in axes]) > 1:
            return f"the data cannot tell {listed(names)} apart, since a change in one is made up for by another"
        if names:
            return f"the data say nothing of {names[0]}"
        return f"the density does not fall away as {self._directions(level)}"

    def _directions(self, ridges: list[Ridge]) -> str:
        model = self.density.model
        sides: dict[str, set[int]] = {}
        for each in ridges:
            sides.setdefault(model.names[model.free[each.axis]], set()).add(each.side)
        words = {(-1,): "shrinks", (1,): "grows", (-1, 1): "shrinks or grows"}
        return ", or as ".join(f"{name} {words[tuple(sorted(found))]}" for name, found in sides.items())


@np.errstate(all="ignore")
def main_mode(model: Model, rows: Rows, wide: bool = False) -> tuple[UnitFreeDensity, Station]:
    """Raises as a survey does. A regression may have dozens of ridges, which need no following if a theorem speaks."""
    if model.stresses and model.obstacles(rows) is not None:
        model.require_theorem(rows)
        density = condensed(UnitFreeDensity(model, rows, wide))
        if modes := find_modes(density, density.variables(model.first_guess(rows)), _weight(rows)):
            return density, modes[0]
    found = Survey.of(model, rows, wide)
    return found.density, found.modes[0]


def _require_no_rebound(density: UnitFreeDensity, heights: dict[str, float]) -> None:
    if ways := [way for way, height in heights.items() if height > np.log(MOST_LEVEL_MASS / FLOAT_REACH)]:
        raise density.model.refusal(f"the density does not fall away as {', or as '.join(ways)}", density.rows)


def _weight(rows: Rows) -> float:
    return 1.0 + float(rows.failures)


def _stand_ins(model: Model, rows: Rows) -> Iterator[Rows]:
    """Ever more rows that may do for the data."""
    size, bins = rows.size - len(rows.bracketed.count), _FEWEST_BINS
    # So few rows mislead far out, and lose digits with late entry, so the family must have a likelihood made for them.
    if (rows.late or size - len(rows.timed.count) > _MANY_CENSORED) and model.family.quick_likelihood(rows):
        yield from (by_gauss_rules(rows, each) for each in _RULE_SIZES if size > 3 * each)
    while size > 10 * bins:
        yield binned(rows, bins)
        bins *= 4
