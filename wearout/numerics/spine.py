"""A map from a standard normal vector to near a density that runs far, and bends, along one of its variables.

Laplace's method at stations along that variable gives its marginal, and the others' centre and spread. Cubics join the
stations. The map is exact whatever their quality, which decides only how near the image is to a standard normal.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.numerics import ops
from wearout.numerics.jets import Jet
from wearout.numerics.ops import LOG_ROOT_2PI, Array, Value
from wearout.numerics.widths import root_of_inverse

Function = Callable[..., Jet]  # a log density; the last of its variables is the one that is followed

_DEPTH = 13.0  # in log mass
_MOST_STATIONS, _MOST_STEPS = 70, 12
_WIDEST = 30.0


@dataclass(frozen=True, eq=False)
class _Station:
    point: Array
    log_mass: float
    root: Array  # lower triangular, of the other variables
    tangent: Array  # of their centre
    slope: float
    bend: float


@dataclass(frozen=True, eq=False)
class Spine:
    """Each table has a row for each piece: where it starts, where it is measured from, and its cubics' coefficients.

    If `curl` is not 0, the others move with the first variable as expm1(curl·step)/curl does, and spread as
    exp(`swell`·step): log scale does so with log shape.
    """

    along: Array
    across: Array
    curl: float
    swell: float

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, function: Function, peak: Array, curl: float = 0.0, depth: float = _DEPTH) -> Spine:
        """It ends where the log marginal has fallen by `depth`."""
        from scipy.interpolate import CubicSpline  # slow to import

        first = _station(function, peak)
        before, after = (_stations(function, first, side, depth) for side in (-1, 1))
        stations = [*before[::-1], first, *after]
        x = np.array([each.point[-1] for each in stations])
        roots = np.array([each.root for each in stations])
        widths = np.diagonal(roots, axis1=1, axis2=2)
        leans = np.tril(roots / widths[:, None], -1).reshape(len(x), -1)
        columns = np.hstack([[each.point[:-1] for each in stations], np.log(widths), leans])
        along = _quantile_pieces(x, np.array([each.log_mass for each in stations]))
        return cls(along, _pieces(x, columns, CubicSpline(x, columns)(x, 1)), curl, _swell(function, first, curl))

    @property
    def tables(self) -> dict[str, Array]:
        return {"along": self.along, "across": self.across, "curve": np.array([[self.curl, self.swell]])}


def spine_variables(z: Value, size: int, tables: dict[str, Value]) -> tuple[Value, Value, Value]:
    """The other variables as a vector, the followed one, and the log Jacobian, at the first `size` entries of z."""
    others, (curl, swell) = size - 1, (tables["curve"][0, i] for i in range(2))
    x, slope = (each[0] for each in _cubics(z[others], tables["along"], 1))
    row = _cubics(x, tables["across"], others * (others + 2))[0]
    log_widths, is_later = row[others : 2 * others], np.arange(others) > 0
    step = ops.exp(log_widths[0]) * z[0]
    log_widths = log_widths + swell * step * is_later
    moves = ops.exp(log_widths) * z[:others]
    bent = moves * is_later + curled(step, curl) * ~is_later
    variables = row[:others] + moves + (row[2 * others :].reshape((others, others)) * bent).sum(axis=1)
    return variables, x, log_widths.sum() + ops.log(slope)


def curled(step: Value, curl: Value) -> Value:
    """expm1(curl·step)/curl for a curl of ±1, and the step itself for 0."""
    return ops.expm1(curl * step) * curl + step * (1 - curl * curl)


def _cubics(x: Value, table: Value, count: int) -> tuple[Value, Value]:
    row = table[(table[:, 0] <= x).sum() - 1]
    t, (a, b, c, d) = x - row[1], (row[2 + i * count : 2 + (i + 1) * count] for i in range(4))
    return a + t * (b + t * (c + t * d)), b + t * (2 * c + 3 * t * d)


def _pieces(x: Array, values: Array, slopes: Array, outer: float = 0.0) -> Array:
    """Hermite's cubics. Beyond the ends they go straight on, at `outer` times their last slopes."""
    step = np.diff(x)[:, None]
    chord, left, right = np.diff(values, axis=0) / step, slopes[:-1], slopes[1:]
    cubics = [values[:-1], left, (3 * chord - 2 * left - right) / step, (left + right - 2 * chord) / step**2]
    first, last = (np.concatenate([values[i], outer * slopes[i], np.zeros(2 * values.shape[1])]) for i in (0, -1))
    return np.column_stack([np.append(-np.inf, x), np.append(x[0], x), np.vstack([first, np.hstack(cubics), last])])


def _quantile_pieces(x: Array, log_masses: Array) -> Array:
    """From a normal score to the variable."""
    from scipy.interpolate import CubicSpline

    fine = np.interp(np.arange(16 * len(x) - 15) / 16, np.arange(len(x)), x)
    density = np.exp(CubicSpline(x, log_masses - log_masses.max())(fine))
    cells = np.concatenate([density[:1], np.diff(fine) * (density[1:] + density[:-1]) / 2, density[-1:]])
    cells[[0, -1]] *= np.diff(x)[[0, -1]]
    density, cells = density / cells.sum(), cells / cells.sum()
    below, above = np.cumsum(cells)[:-1], np.cumsum(cells[::-1])[-2::-1]
    scores = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
    normal = np.exp(-0.5 * scores**2 - LOG_ROOT_2PI)
    x, scores, slopes = fine[::2], scores[::2], (normal / density)[::2]
    chords = np.diff(x) / np.diff(scores)
    slopes = np.minimum(slopes, 2.5 * np.minimum(np.append(chords, np.inf), np.append(np.inf, chords)))  # monotonic
    return _pieces(scores, x[:, None], slopes[:, None], outer=1.0)


def _stations(function: Function, first: _Station, side: int, deepest: float) -> list[_Station]:
    found, last, top = list[_Station](), first, first.log_mass
    while len(found) < _MOST_STATIONS:
        if top - last.log_mass > deepest:
            break
        step = min(0.5 + 0.2 * abs(last.point[-1] - first.point[-1]), _step([first, *found][-3:]))
        for share in (1.0, 0.25, 0.05):
            new = _station(function, last.point + side * step * share * np.append(last.tangent, 1.0))
            if new.log_mass > last.log_mass - 2 * _DEPTH:
                break
        else:  # no density is left that way
            beyond = last.point + side * step * np.eye(len(last.point))[-1]
            return [*found, _Station(beyond, top - deepest, last.root, last.tangent, 0.0, 0.0)]
        found.append(last := new)
        top = max(top, new.log_mass)
    return found


def _step(stations: list[_Station]) -> float:
    """One over which the marginal neither bends nor falls by much. Its peak's height must stand in for it at first."""
    slope, bend = stations[-1].slope, stations[-1].bend
    if len(stations) < 3:
        return float(min(0.7 / np.sqrt(abs(bend) + 1e-9), 2.5 / (abs(slope) + 1e-9)))
    steps = np.diff([each.point[-1] for each in stations])
    chords = np.diff([each.log_mass for each in stations]) / steps
    bend = (chords[1] - chords[0]) / steps.mean()
    return float(min(0.7 / np.sqrt(abs(bend) + 1e-9), 2.5 / (abs(chords[1]) + 1e-9), 1.5 * abs(steps[1])))


def _station(function: Function, point: Array) -> _Station:
    """At the peak of the other variables, which need be found only roughly."""
    size, best, step = len(point), None, np.zeros(len(point))
    for _ in range(_MOST_STEPS):
        jet = function(*Jet.variables(*(point + step), order=2))
        slope, bend = jet.derivatives(1, size), -jet.derivatives(2, size)
        if not np.isfinite(jet.value + slope.sum() + bend.sum()) or (best and jet.value < best[0]):
            step = step / 3
            continue
        point, root = point + step, root_of_inverse(bend[:-1, :-1], _WIDEST)
        best, whitened = (float(jet.value), slope, bend, root), slope[:-1] @ root
        step = np.append(root @ whitened / max(1.0, np.linalg.norm(whitened) / 4), 0.0)
        if whitened @ whitened < 1e-3:
            break
    if not best:
        return _Station(point, -np.inf, np.eye(size - 1), np.zeros(size - 1), 0.0, 0.0)
    height, slope, bend, root = best
    lower = np.linalg.qr(root.T).R.T
    lower, tangent = lower * np.sign(np.diagonal(lower)), -root @ root.T @ bend[:-1, -1]
    log_mass = height + 0.5 * float(slope @ step) + float(np.log(np.diagonal(lower)).sum())
    along = slope[-1] + slope[:-1] @ tangent, bend[-1, -1] + bend[-1, :-1] @ tangent
    return _Station(point + step, log_mass, lower, tangent, *along)


def _swell(function: Function, at: _Station, curl: float) -> float:
    """How fast the others' widths grow with the first variable: as the curl, or slower."""
    size, step = len(at.point), 0.5 * min(at.root[0, 0], 1.0)
    if not curl or size < 3:
        return 0.0
    log_bends = []
    for each in (-step, step):
        move = np.concatenate([[each], at.root[1:, 0] / at.root[0, 0] * curled(each, curl), [0.0]])
        bend = -function(*Jet.variables(*(at.point + move), order=2)).derivatives(2, size)
        log_bends.append(np.linalg.slogdet(np.nan_to_num(bend[1:-1, 1:-1]))[1])
    rate = (log_bends[0] - log_bends[1]) / (4 * step * (size - 2))
    return curl * float(np.clip(np.nan_to_num(rate * curl), 0.0, 1.0))
