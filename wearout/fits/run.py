"""How a posterior is to be computed."""

from __future__ import annotations

import secrets
from dataclasses import dataclass

from wearout.errors import InputError
from wearout.short_form import fraction, whole

METHODS = ("mcmc", "exact")
EQUAL_TAILED, HPD = "equal-tailed", "hpd"
_MOST_CHAINS, _MOST_DRAWS = 256, 10_000_000


@dataclass(frozen=True)
class Run:
    """How a posterior is computed. Under "exact", the seed and the sizes concern only its independent draws."""

    method: str
    seed: int
    draws: int
    chains: int

    @classmethod
    def of(cls, method: str = "mcmc", seed: int | None = None, draws: int = 1000, chains: int = 4) -> Run:
        method = str(method).strip().lower()
        if method not in METHODS:
            raise InputError(f"There is no method {method!r}. Give --method mcmc or --method exact.")
        seed = secrets.randbelow(2**31) if seed is None else whole(seed, "The seed (--seed)", 0)
        draws, chains = whole(draws, "The number of --draws", 4), whole(chains, "The number of --chains", 1)
        if draws * chains > _MOST_DRAWS or chains > _MOST_CHAINS:
            raise InputError(
                f"At most {_MOST_CHAINS} --chains and {_MOST_DRAWS:,} draws in all are allowed. "
                "For more digits than those give, use --method exact."
            )
        return cls(method, seed, draws, chains)


def checked_level(level: float) -> float:
    return fraction(level, "The level (--level)")


def checked_interval(interval: str) -> str:
    name = str(interval).strip().lower()
    if name not in (EQUAL_TAILED, HPD):
        raise InputError(
            f"There is no interval {interval!r}. Give --interval {EQUAL_TAILED}, or --interval {HPD} for the shortest."
        )
    return name
