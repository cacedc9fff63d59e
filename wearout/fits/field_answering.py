"""The methods by which a fit of field data tells of its modes, its defective units or its groups."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import TYPE_CHECKING

from wearout.errors import InputError
from wearout.fits.answering import Answering
from wearout.fits.answers import defective_findings
from wearout.fits.answers.defective_findings import DefectiveFindings, checked_burn_in, require_defective
from wearout.fits.answers.field_findings import FieldFindings
from wearout.fits.answers.group_findings import GroupFindings
from wearout.fits.answers.mode_findings import ModeFindings
from wearout.fits.answers.results import Forecast, Interval
from wearout.fits.run import EQUAL_TAILED, checked_interval, checked_level
from wearout.models.quantities import BLife, Quantity, Reliability, distinct
from wearout.short_form import Numbers, numbers

if TYPE_CHECKING:
    import pandas as pd

_FINDINGS = {"modes": ModeFindings, "defective": DefectiveFindings, "pool": GroupFindings}


class FieldAnswering(Answering):
    def modes(
        self, at: Numbers = (), b_life: Numbers = (10,), level: float = 0.9, *, interval: str = EQUAL_TAILED
    ) -> pd.DataFrame:
        """Each failure mode's own lives, its share of the failures, and the unit's lives with it designed out.

        Args:
            at, b_life, level, interval: As for `summary`. Shares are of the failures by each age in `at`, or else by
                the longest age in the data.

        Returns:
            A DataFrame with a row for each mode. The columns are `failures`, and such as `B10 median`,
            `share(100) lower` and `B10 without upper`. `attrs["warnings"]` lists any doubts.

        Example:
            >>> fit = wo.fit(wo.example("device-g"), modes="mode", method="exact")
            >>> fit.modes(at=100)["share(100) median"].round(2).to_dict()
            {'surge': 0.98, 'wearout': 0.02}
        """
        return self._parts("modes", at, b_life, level, interval)

    def groups(
        self, at: Numbers = (), b_life: Numbers = (10,), level: float = 0.9, *, interval: str = EQUAL_TAILED
    ) -> pd.DataFrame:
        """Each pooled group's lives, shrunk towards the others'.

        Args:
            at, b_life, level, interval: As for `summary`.

        Returns:
            A DataFrame with a row for each group. The columns are `units`, `failures`, and such as `B10 median` and
            `ratio lower`, where a ratio is the group's lives over the typical group's. `B10 alone median` and its
            limits are for the first B-life, from the group's own data alone; they are NaN if those give none.

        Example:
            >>> lives, lots = [31, 48, 55, 70, 62, 85, 97, 60], [*"AAAABBB", "C"]
            >>> data = wo.LifeData(lives, failed=[1] * 7 + [0], columns={"lot": lots})
            >>> table = wo.fit(data, pool="lot", seed=1).groups()
            >>> table["B10 alone median"].isna().to_dict()
            {'A': False, 'B': False, 'C': True}
        """
        return self._parts("pool", at, b_life, level, interval)

    def still_to_fail(self, level: float = 0.9) -> Forecast:
        """How many of the units still running are defective, and so will fail if they run long enough.

        Args:
            level: The least probability between the limits.

        Returns:
            An answer with `running`, `median`, `mean`, `lower`, `upper` and `warnings`.

        Example:
            >>> fit = wo.fit(wo.example("circuits"), defective=True, method="exact")
            >>> found = fit.still_to_fail()
            >>> found.running, found.lower
            (4128, 0)
        """
        require_defective(self.assumptions, "How many will still fail")
        return self.calculator.forecast(inf, checked_level(level))

    def burn_in(self, percent: float = 90, level: float = 0.9, *, interval: str = EQUAL_TAILED) -> Interval:
        """How long new units must run for a share of the defective ones to fail.

        Args:
            percent: That share, as a percentage.
            level: The probability between the limits.
            interval: "equal-tailed", or "hpd" for the shortest limits.

        Returns:
            An answer with `median`, `lower`, `upper` and `warnings`.

        Example:
            >>> fit = wo.fit(wo.example("circuits"), defective=True, method="exact")
            >>> round(fit.burn_in(50).median)
            14
        """
        percent = checked_burn_in(percent, self.assumptions)
        return defective_findings.burn_in(self.calculator, percent, checked_level(level), checked_interval(interval))

    def field_findings(
        self, asked: Sequence[Quantity], level: float, interval: str, burn_ins: Sequence[float] = ()
    ) -> FieldFindings | None:
        """None for one population."""
        if not (population := self.assumptions.population):
            return None
        return _FINDINGS[population.keyword](self.calculator, tuple(asked), level, interval, tuple(burn_ins))

    def _parts(self, keyword: str, at: Numbers, b_life: Numbers, level: float, interval: str) -> pd.DataFrame:
        population = self.assumptions.population
        if not population or population.keyword != keyword:
            parts = "groups" if keyword == "pool" else keyword
            raise InputError(f'This fit has no {parts}. Name their column when you fit, as in {keyword}="COLUMN".')
        asked = distinct([*map(BLife, numbers(b_life)), *map(Reliability, numbers(at))])
        found = self.field_findings(asked, checked_level(level), checked_interval(interval))
        assert found
        return found.frame()
