"""A fit: data, assumptions and their posterior, by whichever method."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wearout.errors import InputError
from wearout.fits.answers.slopes import laws_sentence
from wearout.fits.answers.use import lacks_use, stressed
from wearout.fits.checks.field_checks import field_notes
from wearout.fits.checks.model_warnings import model_warnings
from wearout.fits.checks.untested_laws import untested_laws
from wearout.fits.field_answering import FieldAnswering
from wearout.fits.for_pymc import ForPymc
from wearout.fits.run import EQUAL_TAILED, checked_interval, checked_level
from wearout.fits.summary import Summary, figure_table, figures_of, summarised
from wearout.models.families.distribution_functions import logarithms
from wearout.models.parameters import SCALE, SHAPE
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution
from wearout.posteriors.referee import Referee
from wearout.short_form import Numbers, fraction, numbers

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FieldAnswering, ForPymc):
    """A posterior, with the data and the assumptions behind it. Made by `wearout.fit` and `wearout.load`.

    Figures come from `summary`, `quantiles` and `density`, and answers from `lower_bound`, `hazard`, `mission`,
    `predictive_life`, `probability`, `forecast` and `outlives`. `idata` is for ArviZ, and `model` for PyMC.
    In a stress test all of those are at the use condition, and `levels` and `stress_for` look at others.
    For field data there are `modes`, `groups`, `still_to_fail` and `burn_in`.

    Attributes:
        data: The life data.
        family, prior, method, seed: What went in.

    Example:
        >>> fit = wo.fit(wo.example("fans"), method="exact")
        >>> fit.family.name, str(fit.prior), fit.method, fit.data.failures
        ('weibull', 'reference', 'exact', 12)
    """

    def summary(
        self,
        at: Numbers = (),
        b_life: Numbers = (10,),
        level: float = 0.9,
        *,
        log10: bool = False,
        interval: str = EQUAL_TAILED,
    ) -> pd.DataFrame:
        """The median, the limits and the mean of each parameter, of the mean life, and of what is asked.

        Args:
            at: One age or several, at which to give the reliability R(t).
            b_life: One percentage or several: 10 gives B10, the age by which 10% fail.
            level: The probability between the limits.
            log10: Give base-10 logarithms, for a rate too small or a life too large for a float.
            interval: "equal-tailed", or "hpd" for the shortest limits of each quantity itself, whatever `log10` is.

        Returns:
            A DataFrame with a row for each quantity, and the columns `median`, `lower`, `upper` and `mean`. A mean that
            is infinite or unstable is NaN. In a stress test the lives are at use, which `attrs["use"]` gives; without
            a use condition there are none.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> fit.summary(at=5000, b_life=[1, 10]).index.tolist()
            ['shape', 'scale', 'rate', 'mttf', 'B1', 'B10', 'R(5000)']
            >>> fit.summary(interval="hpd").loc["shape", ["lower", "upper"]].round(2).tolist()
            [0.55, 1.39]
        """
        at, b_life = numbers(at), numbers(b_life)
        if lacks_use(self.assumptions) and (at or b_life not in ([], [10])):
            refusal = stressed(self.assumptions).needs_use("A reliability" if at else "A B-life")
            raise InputError(f"{refusal}; or call levels(), which gives it at each tested condition.")
        quantities = self.assumptions.quantities(at, b_life)
        figures = figures_of(self.posterior, quantities, checked_level(level), checked_interval(interval))
        table = figure_table(figures, log10)
        if (stresses := self.assumptions.stresses) and stresses.has_use:
            table.columns.name, table.attrs["use"] = "at use", stresses.use
        return table

    def quantiles(self, names: str | Iterable[str], probabilities: Numbers = (0.05, 0.5, 0.95)) -> Array:
        """Posterior quantiles: the cheapest way to a median and its limits.

        Args:
            names: One quantity or several, such as "shape", "B10" or "R(5000)".
            probabilities: Each between 0 and 1.

        Returns:
            An array with a row for each name, and a column for each probability.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> fit.quantiles("B10", [0.1, 0.5]).round().tolist()
            [[1844.0, 3092.0]]
        """
        wanted = [fraction(each, "A probability") for each in numbers(probabilities)]
        asked = [self.assumptions.quantity(name) for name in numbers(names)]
        return np.array(
            [each.value(logs) for each, logs in zip(asked, self.posterior.log_quantiles(asked, wanted), strict=True)]
        )

    def density(self, name: str, values: ArrayLike) -> Array:
        """A quantity's marginal posterior density: by numerical integration under either method, or else by draws.

        Args:
            name: Such as "shape" or "B10". In a stress test a life is at use.
            values: Where the density is wanted.

        Returns:
            An array shaped like `values`.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> fit.density("shape", [1.0, 1.5]).round(2).tolist()
            [1.49, 0.22]
        """
        wanted, at = self.assumptions.quantity(name), np.asarray(values, dtype=float)
        if self.referee.log_spread(wanted) == -np.inf:
            raise InputError(f"{wanted.name} is known exactly here, so it has no density. Ask for another quantity.")
        if wanted.signed:
            return self.referee.density_of_log(wanted, at)
        possible = (at > 0) & (at < np.exp(wanted.log_ceiling))
        found = np.where(np.isnan(at), np.nan, 0.0)
        if possible.any():
            found[possible] = self.referee.density_of_log(wanted, np.log(at[possible])) / at[possible]
        return found

    def joint_density(self, shape: ArrayLike, scale: ArrayLike) -> Array:
        """The posterior density of shape and scale together, by numerical integration under either method.

        Args:
            shape, scale: Numbers or arrays, which broadcast.

        Returns:
            The density at each pair.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> bool(fit.joint_density(1, 30000) > fit.joint_density(2, 30000))
            True
        """
        if self.assumptions.stresses:
            raise InputError(
                "A stress fit has slopes too, so shape and scale are not all of it. Use density() for each one."
            )
        if self.assumptions.parameters != (SHAPE, SCALE):
            raise InputError("This model's parameters are not just a shape and a scale. Use density() for each one.")
        if self.assumptions.fixed:
            raise InputError("With a parameter fixed there is no joint density. Use density() for the other one.")
        u, v = logarithms(shape, scale)
        return np.exp(self._required_exact.log_density(u, v) - u - v)

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, with densities per unit of time. It needs a proper prior.

        Example:
            >>> fit = wo.fit(wo.LifeData([1.0]), prior="gamma:shape=1,rate=1", fix="shape=1", method="exact")
            >>> round(fit.log_evidence, 4)  # log(1/4)
            -1.3863
        """
        return self._required_exact.log_evidence

    @property
    def _required_exact(self) -> Referee:
        if self.exact is None:
            raise InputError("This model has too many parameters to integrate, and draws cannot give this figure.")
        return self.exact

    def summarise(self, quantities: Sequence[Quantity], level: float = 0.9, interval: str = EQUAL_TAILED) -> Summary:
        """The summary with its diagnostics, warnings and footnotes."""
        measured = self.sampled.diagnostics if self.sampled else {}
        level, interval = checked_level(level), checked_interval(interval)
        found = summarised(self.posterior, self.exact, quantities, level, measured, self._model_warnings, interval)
        return replace(found, notes=(*found.notes, *self._model_notes))

    @cached_property
    def _model_notes(self) -> tuple[str, ...]:
        return *untested_laws(self.assumptions, self.data), *field_notes(self.data, self.referee)

    @cached_property
    def _model_warnings(self) -> tuple[Caution, ...]:
        return model_warnings(self.data, self.referee, self.sampled.warnings if self.sampled else ())

    @cached_property
    def _default_summary(self) -> Summary:
        return self.summarise(self.assumptions.quantities())

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """What must be known before `summary()` is trusted: a tuple, each with a `code` and a `message`.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> fit.warnings[0].code
            'unstable-mean'
        """
        return self._default_summary.warnings

    @property
    def diagnostics(self) -> Mapping[str, float | None]:
        """`r_hat`, `ess_bulk`, `ess_tail`, `divergences` and `quadrature_error`; None where one does not apply.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> fit.diagnostics["r_hat"], fit.diagnostics["quadrature_error"] < 1e-6
            (None, True)
        """
        return dict(self._default_summary.diagnostics)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one NetCDF file, whole or not at all, which `wearout.load`, ArviZ and xarray open.

        Args:
            path: The file to write.

        Example:
            >>> fit = wo.fit(wo.example("fans"), method="exact")
            >>> fit.save("fans.nc")
        """
        from wearout.fits.saving import save

        save(path, self)

    def __repr__(self) -> str:
        family = self.family.name if self.family.is_formula else self.family.title
        lines = [f"{family} fit by {self.method}, {self.prior} prior", self.data.describe()]
        if stresses := self.assumptions.stresses:
            example = ", ".join(f"{name!r}: X" for name in stresses.columns)
            lines += [
                laws_sentence(stresses),
                f"Lives are at use: {stresses.words(stresses.use)}."
                if stresses.has_use
                else f"levels() gives lives at the tested conditions. For lives in service, give use={{{example}}}.",
            ]
        lines += [population.meaning] if (population := self.assumptions.population) else []
        lines.append(figure_table(self._default_summary.figures).to_string(float_format="{:.4g}".format))
        return "\n".join(lines + [f"{each.code}: {each.message}" for each in self.warnings])
