"""The five papers' tables, recomputed. Only the printed figures are stored."""

from __future__ import annotations

import os

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.short_form import whole
from wearout.validation.papers import padgett, phaphan, salman_taha, srivastava, thonglim
from wearout.validation.papers.causes import with_causes_tested
from wearout.validation.papers.cells import Reproduction

__all__ = ["PAPERS", "Reproduction", "reproduce"]

PAPERS = {module.NAME: module for module in (salman_taha, srivastava, phaphan, padgett, thonglim)}


def reproduce(
    paper: str | None = None, *, data: LifeData | str | os.PathLike[str] | None = None, seed: int = 1
) -> Reproduction:
    """Recompute a paper's tables, and compare each cell with the printed one.

    Args:
        paper: "salman-taha", "srivastava", "phaphan", "padgett" or "thonglim". By default, all five.
        data: For Padgett's Table 3: the aluminium lives, or the path of NIST's BIRNSAUN.DAT.
        seed: Picks the simulated samples.

    Returns:
        A result whose `table` has a row for each cell: `printed`, `recomputed`, `agrees`, `cause` and so on.
        Its `status` is "agrees"; "shown", if a run or a test of the printed figures bears out the cause (`evidence`
        says which); "impossible", by arithmetic; "asserted", if nothing bears out the cause; or "unexplained".

    Example:
        >>> int(wo.reproduce("srivastava").table["status"].value_counts()["impossible"])
        23
    """
    names = list(PAPERS) if paper is None else [str(paper).strip().lower()]
    if names[0] not in PAPERS:
        raise InputError(f"There is no paper {paper!r}. Give one of {', '.join(PAPERS)}, or none for all five.")
    if data is not None and padgett.NAME not in names:
        raise InputError(f"Only {padgett.NAME} takes data, for its Table 3. Leave out --data for {names[0]}.")
    seed = whole(seed, "The seed", 0)
    lives = None if data is None else padgett.checked_lives(data)

    papers = []
    for name in names:
        # Each paper has its own stream, so its figures are the same alone as among the five.
        rng = np.random.default_rng([seed, list(PAPERS).index(name)])
        papers.append(padgett.rerun(rng, lives) if name == padgett.NAME else PAPERS[name].rerun(rng))
    return Reproduction(tuple(map(with_causes_tested, papers)), seed)
