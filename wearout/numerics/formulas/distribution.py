"""The functions of a distribution on the positive numbers, from a formula for its CDF or for its complement."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial.laguerre import laggauss

from wearout.numerics import ops
from wearout.numerics.formulas.expressions import Exp, Expr, Log, expression, symbols
from wearout.numerics.formulas.inversion import solved
from wearout.numerics.formulas.logarithms import log_of, split, value_of
from wearout.numerics.formulas.program import Program
from wearout.numerics.formulas.rewriting import rewritten
from wearout.numerics.formulas.stable_functions import log_softplus, select
from wearout.numerics.formulas.syntax import FormulaError, Node
from wearout.numerics.formulas.units import powers_of_first
from wearout.numerics.jets import Jet
from wearout.numerics.jets import value_of as plain
from wearout.numerics.ops import Array, Mask, Value

_NODES, _WEIGHTS = laggauss(16)
_LOG_TAIL = -12.0  # only so small a probability is taken from the density
_NUDGE = 1e-6


class FormulaDistribution:
    """Each function takes the logarithms of the variable and of the parameters, in the order of `names`."""

    def __init__(self, tree: Node, names: tuple[str, ...], is_cdf: bool) -> None:
        named = symbols(names)
        self._symbols = list(named.values())
        given, time = expression(tree, named), self._symbols[0]
        cdf = given if is_cdf else 1 - given
        if (density := rewritten(cdf.diff(time))) == 0:
            raise FormulaError(f"{names[0]} cancels out of it")
        if idle := [name for name, symbol in named.items() if not rewritten(cdf).has(symbol)]:
            raise FormulaError(f"{idle[0]} cancels out of it. Leave {idle[0]} out")
        self._given = [self._program(each) for each in split(rewritten(given))]
        self._log_pdf = self._program(log_of(density))
        self._log_cdf, self._log_sf = self._log_probability(cdf), self._log_probability(1 - cdf)
        self._log_hazard = self._program(log_of(density / rewritten(1 - cdf)))
        self._score = self._if_stable(lambda: log_of(rewritten(-Log(1 - cdf))))
        # The inverse of `score`, in which the first symbol stands for the cumulative hazard.
        reached = 1 - Exp(-time) if is_cdf else Exp(-time)
        self.log_quantile = self._if_stable(lambda: log_of(rewritten(solved(given, time, reached))))
        powers = powers_of_first(given, self._symbols)
        self.unit_powers = [Program(value_of(rewritten(each)), self._symbols, broadcasts=False) for each in powers]
        self.constant_powers = [float(each) if each.is_Rational else None for each in powers]

    def log_pdf(self, *logs: Value) -> Value:
        return self._log_pdf(*logs)

    def log_cdf(self, *logs: Value) -> Value:
        return self._repaired(self._log_cdf, -1, logs)

    def log_sf(self, *logs: Value) -> Value:
        return self._repaired(self._log_sf, 1, logs)

    def log_hazard(self, *logs: Value) -> Value:
        return self.log_pdf(*logs) - self.log_sf(*logs) if self._log_sf.may_cancel else self._log_hazard(*logs)

    def score(self, *logs: Value) -> Value:
        """log(−log(1 − CDF))."""
        return self._score(*logs) if self._score else log_softplus(self.log_cdf(*logs) - self.log_sf(*logs))

    @np.errstate(all="ignore")
    def as_given(self, *logs: Array) -> tuple[Array, Mask]:
        """The formula's own value, whatever its sign; and where rounding or overflow may have spoilt it."""
        mantissa, log_size = self._given
        spoilt = mantissa.is_spoilt(*logs) | log_size.is_spoilt(*logs)
        return mantissa(*logs) * np.exp(log_size(*logs)) + np.zeros(spoilt.shape), spoilt

    def _program(self, part: Expr) -> Program:
        return Program(part, self._symbols)

    def _if_stable(self, make: Callable[[], Expr]) -> Program | None:
        try:
            program = self._program(make())
        except FormulaError:
            return None
        return None if program.may_cancel else program

    def _log_probability(self, probability: Expr) -> Program:
        # The first form keeps its digits near 1 too.
        precise = self._if_stable(lambda: value_of(rewritten(Log(probability))))
        return precise or self._program(log_of(rewritten(probability)))

    def _repaired(self, program: Program, side: int, logs: tuple[Value, ...]) -> Value:
        """Where a tail's probability has cancelled away, the integral of the density over that tail stands in."""
        if not program.may_cancel or not all(isinstance(plain(each), np.ndarray | float | int) for each in logs):
            return program(*logs)
        with np.errstate(all="ignore"):
            found, doubtful = program.with_doubt(*logs)
            if not np.any(lost := doubtful & ~(plain(found) > _LOG_TAIL)):
                return found
            if isinstance(found, Jet):
                return select(lost, self._log_tail(side, *logs), found)
            found = np.array(found)
            found[lost] = self._log_tail(side, *(np.broadcast_to(each, found.shape)[lost] for each in logs))
            return found

    def _log_tail(self, side: int, start: Value, *point: Value) -> Value:
        """By Gauss and Laguerre's rule, which is exact where the density of the logarithm falls exponentially."""

        def log_mass(x: Value, point: tuple[Value, ...]) -> Value:
            return self._log_pdf(x, *point) + x

        here, beyond = (log_mass(plain(start) + side * step, tuple(map(plain, point))) for step in (0.0, _NUDGE))
        width = np.where(here > beyond, _NUDGE / (here - beyond), np.nan)
        terms = (
            ops.exp(log_mass(start + side * width * node, point) + (node - here)) * weight
            for node, weight in zip(_NODES, _WEIGHTS, strict=True)
        )
        return select(here > -np.inf, ops.log(sum(terms)) + (here + np.log(width)), -np.inf)
