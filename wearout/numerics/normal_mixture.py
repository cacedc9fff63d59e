"""Mixtures of multivariate normal densities, as proposals for importance sampling."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.numerics.ops import LOG_ROOT_2PI, Array

_CELLS_AT_ONCE = 100_000
_BITS = 30  # of a Sobol coordinate
_ROUNDS = 12  # of the EM algorithm


@dataclass(frozen=True, eq=False)
class Mixture:
    """Points are arrays (variables, points)."""

    weights: Array
    means: Array  # (components, variables)
    roots: Array  # (components, variables, variables): each, times its transpose, is a covariance

    def joined(self, other: Mixture) -> Mixture:
        return Mixture(*(np.concatenate([each, vars(other)[name]]) for name, each in vars(self).items()))

    def log_pdf(self, points: Array) -> Array:
        return np.concatenate([top + np.log(terms.sum(axis=0)) for terms, top in self._terms(points)])

    def memberships(self, points: Array) -> Array:
        """The probability that each point came from each component."""
        return np.hstack([terms / terms.sum(axis=0) for terms, _ in self._terms(points)])

    def sobol_points(self, size: int, replicates: int, rng: np.random.Generator) -> tuple[Array, Mixture]:
        """Independent replicates, one after another, of about `size` evenly spread points; and their own mixture.

        Each component gets a power of two, at which Sobol points are most even, and at least one.
        """
        from scipy.stats import qmc

        powers = np.maximum(np.round(np.log2(size * self.weights / self.weights.sum())), 0).astype(int)
        blocks, variables = [], self.means.shape[1]
        for _ in range(replicates):
            cube = qmc.Sobol(variables, bits=_BITS, seed=rng).random_base2(powers.max()).T
            digits = (cube * 2**_BITS).astype(np.int64)
            shifts = rng.integers(2**_BITS, size=(len(powers), variables, 1))
            shifted = np.hstack([digits[:, : 2**power] ^ shift for power, shift in zip(powers, shifts, strict=True)])
            normal = np.split(special.ndtri((shifted + 0.5) / 2**_BITS), np.cumsum(2**powers)[:-1], axis=1)
            blocks += [mean[:, None] + root @ z for mean, root, z in zip(self.means, self.roots, normal, strict=True)]
        return np.hstack(blocks), Mixture(2.0**powers / np.sum(2.0**powers), self.means, self.roots)

    def _terms(self, points: Array) -> Iterator[tuple[Array, Array]]:
        """For some points at a time: each component's weighted density over the greatest, and the log of that."""
        count, variables = self.means.shape
        whitening, origin = np.linalg.inv(self.roots), self.means[self.weights.argmax()]
        offsets = np.einsum("kij,kj->ki", whitening, self.means - origin).reshape(-1, 1)
        constants = np.log(self.weights) + np.linalg.slogdet(whitening)[1] - variables * LOG_ROOT_2PI
        step = max(64, _CELLS_AT_ONCE // (count * variables))
        for start in range(0, points.shape[1], step):
            z = whitening.reshape(-1, variables) @ (points[:, start : start + step] - origin[:, None]) - offsets
            z = z.reshape(count, variables, -1)
            logs = constants[:, None] - 0.5 * np.einsum("kvn,kvn->kn", z, z)
            top = logs.max(axis=0)
            yield np.exp(np.maximum(logs - top, -700.0)), top


def fitted_mixture(points: Array, weights: Array, components: int, start: Mixture | None) -> Mixture:
    """The mixture that fits weighted points best, by the EM algorithm. It grows from `start` by splitting."""
    mixture = start or _moments(points, weights[None], None)
    while len(mixture.weights) < components:
        mixture = _refined(_split(mixture, points, weights), points, weights, 2)
    return _refined(mixture, points, weights, _ROUNDS if components > 1 else 1)


def square_root(columns: Array) -> Array:
    """A square matrix with the same product with its transpose. Forming that product would lose half the digits."""
    return np.transpose(np.linalg.qr(columns.T, mode="r"))


def _refined(mixture: Mixture, points: Array, weights: Array, rounds: int) -> Mixture:
    for _ in range(rounds):
        mixture = _moments(points, mixture.memberships(points) * weights, mixture)
    return mixture


def _moments(points: Array, shares: Array, before: Mixture | None) -> Mixture:
    totals = shares.sum(axis=1) + 1e-200
    shares = shares / totals[:, None]
    means = shares @ points.T
    roots = []
    for place, (mean, share) in enumerate(zip(means, shares, strict=True)):
        # A component that rests on a few points keeps much of its old shape, and so cannot collapse onto them.
        kept = min(1.0, 2 * len(points) * float(share @ share))
        scatter = (points - mean[:, None]) * np.sqrt(share * (1 - kept if before else 1.0))
        old = np.sqrt(kept) * before.roots[place] if before else np.diag(1e-3 * np.abs(scatter).max(axis=1) + 1e-12)
        roots.append(square_root(np.hstack([scatter, old])))
    return Mixture(totals / totals.sum(), means, np.array(roots))


def _split(mixture: Mixture, points: Array, weights: Array) -> Mixture:
    """The heaviest component as two, apart along its longest axis, measured in each variable's own scatter."""
    place = int(mixture.weights.argmax())
    root, middle = mixture.roots[place], points @ weights / weights.sum()
    unit = np.abs(points - middle[:, None]) @ weights / weights.sum() + 1e-300
    axis = root @ np.linalg.svd(root / unit[:, None])[2][0]
    halves = np.repeat(np.arange(len(mixture.weights)), 1 + (np.arange(len(mixture.weights)) == place))
    shares, means = mixture.weights[halves], mixture.means[halves]
    shares[place : place + 2] /= 2
    means[place : place + 2] += np.outer([-0.7, 0.7], axis)
    return Mixture(shares, means, mixture.roots[halves])
