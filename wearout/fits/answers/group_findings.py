"""Each pooled group's lives, beside those that its own data alone would give."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearout.errors import InputError, NoPosteriorError
from wearout.fits.answers.field_findings import FieldFindings, Part
from wearout.fits.answers.use import lacks_use
from wearout.fits.summary import leaning_on_box, log_limits_and_error
from wearout.models.pooling.grouped_rows import ungrouped
from wearout.models.quantities import BLife, Quantity
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.posteriors.methods import referee_of

# Off the fast path a fit takes up to a second, and far longer with more parameters.
_MOST_SLOW_GROUPS, _MOST_SLOW_PARAMETERS = 24, 3


@dataclass(frozen=True)
class Alone:
    """A group fitted on its own, with a shape of its own, as --by would."""

    logs: Array | None  # of the lower limit, the median and the upper limit
    reason: str = ""  # why there are none

    @property
    def by_name(self) -> dict[str, float | None]:
        lower, median, upper = [None] * 3 if self.logs is None else self.logs.tolist()
        return {"median": median, "lower": lower, "upper": upper}


class GroupFindings(FieldFindings):
    heading, whole = "pooled group", "a new group"

    @property
    def life(self) -> Quantity | None:
        """The one that is shown alone and pooled. Without a use condition there are only ratios."""
        return None if lacks_use(self.model) else BLife([*self.percents, 10][0])

    def shown(self, place: int) -> Quantity:
        return self.model.of_group(self.life, place) if self.life else self.model.ratio_of(place)

    @cached_property
    def counts(self) -> list[dict[str, int]]:
        data = self.calculator.data
        codes = self.model.population.codes(data)
        pairs = zip(*(np.bincount(codes, data.counts * each) for each in (1, np.isfinite(data.upper))), strict=True)
        return [{"units": int(units), "failures": int(failures)} for units, failures in pairs]

    @cached_property
    def pooled(self) -> Array:
        """A row for each group, as in `Alone`."""
        shown = [self.shown(place) for place in range(len(self.counts))]
        return log_limits_and_error(self.calculator.posterior, shown, self.level, self.interval)[0]

    def chosen(self, most: int) -> list[int]:
        """All in order; or the shortest-lived and the longest-lived, by life."""
        if len(self.counts) <= most:
            return list(range(len(self.counts)))
        order = np.argsort(self.pooled[:, 1], kind="stable").tolist()
        return order[: most - most // 3] + order[len(order) - most // 3 :]

    @cached_property
    def parts(self) -> list[Part]:
        model, found = self.model, []
        lives = model.life_quantities(self.ages, self.percents) if self.life else ()
        for place, label in enumerate(model.population.labels):
            own = {each.name: model.of_group(each, place) for each in lives} | {"ratio": model.ratio_of(place)}
            alone = {
                f"{self.life.name} alone {name}": np.nan if log is None else float(self.life.value(log))
                for name, log in self.alone(place).by_name.items()
                if self.life
            }
            found.append(Part(label, self.counts[place], self.figures(own), alone))
        return found

    def alone(self, place: int) -> Alone:
        if place not in self._alone:
            self._alone[place] = self._fitted_alone(place)
        return self._alone[place]

    @cached_property
    def _alone(self) -> dict[int, Alone]:
        return {}

    def _fitted_alone(self, place: int) -> Alone:
        model, whole = self.model.typical, self.calculator.posterior.rows
        if not self.life:
            return Alone(None, "there is no use condition")
        if not model.fast_path and (len(self.counts) > _MOST_SLOW_GROUPS or len(model.free) > _MOST_SLOW_PARAMETERS):
            return Alone(None, "it was not tried, since so many such fits are slow; --by makes them")
        rows = ungrouped(Rows(*(each.only(each.condition[-1] == place) for each in whole.groups)))
        if not any(np.isfinite(each.watched).any() for each in rows.groups):
            rows = Rows(*(replace(each, log_watched=None) for each in rows.groups))
        try:
            referee = referee_of(model.for_rows(rows), rows)
        except (NoPosteriorError, InputError):
            return Alone(None, "it has no posterior of its own")
        assert referee
        logs = log_limits_and_error(referee, [self.life], self.level, self.interval)[0]
        if leaning_on_box(referee, [self.life], self.level, self.interval, logs):
            return Alone(None, "its own figure would depend on the box that holds the scale")
        return Alone(logs[0])
