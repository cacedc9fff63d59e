"""Where a density on the general route rises again, far past the valley in which its ridges were given up.

A likelihood may level off, but only a prior of the user's own can make the density climb: flat in a scale, it grows as
fast as the scale does. So can tied lives, whose likelihood has no bound, under a proper prior with a heavy tail.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from wearout.numerics.ops import Array
from wearout.numerics.ridges import Ridge, beyond_ridges
from wearout.posteriors.free_density import FreeDensity

_REACH = 700.0  # of a float, in a logarithm
_RAY = np.geomspace(0.5, 2 * _REACH, 24)
_LEAST_RISE = 3.0  # in logarithms
_MOST_DIGITS_LOST = 30.0  # in a logarithm: tied lives that scatter less than this are equal to a float


@np.errstate(all="ignore")
def rebounds(density: FreeDensity, ridges: list[Ridge]) -> dict[str, float]:
    """For each way in which it does, such as "scale grows": its log height over that at the start, within a float's
    range. With no ridges, only the axes through the first guess are followed.
    """
    model = density.model
    own = not all(model.is_proper_in(i) or model.prior.is_reference_in(model.parameters[i]) for i in model.free)
    tied = model.proper and not model.prior.classical and bool(model.degenerate(density.rows))
    if not (own or tied):
        return {}
    guess, found = density.variables(model.first_guess(density.working)), dict[str, float]()
    for axis, side, points in _paths(density, guess, ridges):
        heights = density(*points)
        sizes = np.max([np.abs(x) + 0 * heights for x in density.point(points)], axis=0)
        heights, sizes = heights[heights > -np.inf], sizes[heights > -np.inf]
        if _climbs_out(heights):
            way, far = _way(density, axis, side), np.arange(len(heights)) >= heights.argmin()
            rise = np.max(heights[far & (sizes <= _REACH)], initial=heights.min()) - heights[0]
            found[way] = max(found.get(way, -np.inf), float(rise))
    if not (ridges or found) and np.isfinite(density(*guess)):
        # The search for a peak ran on until the density overflowed, so the prior's steepest rise is to blame.
        rays = {_way(density, axis, side): points[:, 10] for axis, side, points in _paths(density, guess, [])}
        return {max(rays, key=lambda way: model.log_prior(*density.point(rays[way]))): 0.0}
    return found | _run_off(density, guess, ridges, _REACH if own else _MOST_DIGITS_LOST)


def _climbs_out(heights: Array) -> bool:
    """A climb that falls short of its ridge gives a point too low, and the next seems a rise. A true one goes on."""
    if len(heights) < 3 or not heights[-1] > heights.min() + _LEAST_RISE:
        return False
    return bool(heights[-1] > heights[0] or (len(heights) > 3 and np.all(np.diff(heights[-4:]) > 0)))


def _paths(density: FreeDensity, guess: Array, ridges: list[Ridge]) -> Iterator[tuple[int, int, Array]]:
    fallen = [each for each in ridges if each.fell]
    further = beyond_ridges(density, fallen, 1.0 + float(density.rows.failures))
    for each, (points, _) in zip(fallen, further, strict=True):
        yield each.axis, each.side, np.hstack([each.points, points])
    start = ridges[0].stations[0].point if ridges else guess
    for axis, unit in enumerate(np.eye(len(start))):
        for side in (-1, 1):
            yield axis, side, start[:, None] + np.outer(side * unit, np.append(0.0, _RAY))


def _run_off(density: FreeDensity, guess: Array, ridges: list[Ridge], reach: float) -> dict[str, float]:
    """The search for a peak may itself have climbed the far slope, and stopped only where floats do."""
    moves = np.array([each.stations[0].point - guess for each in ridges]).reshape(-1, len(guess))
    if not np.abs(moves).max(initial=0.0) > reach:
        return {}
    row, axis = np.unravel_index(np.abs(moves).argmax(), moves.shape)
    return {_way(density, int(axis), int(np.sign(moves[row, axis]))): 0.0}


def _way(density: FreeDensity, axis: int, side: int) -> str:
    return f"{density.model.names[density.model.free[axis]]} {'grows' if side > 0 else 'shrinks'}"
