"""Which of a check's rows are put before a reader. Its table and the JSON keep them all."""

from __future__ import annotations

from collections.abc import Sequence

from wearout.approximations.lindley import LindleyLog
from wearout.numerics.magnitudes import listed
from wearout.validation.judge import Judgement


def told_once(judgements: Sequence[Judgement]) -> list[Judgement]:
    """Without `lindley-log`, which is the figure of `lindley` again."""
    return [each for each in judgements if each.candidate.estimator != LindleyLog.name]


def printed(judgements: Sequence[Judgement]) -> list[Judgement]:
    """Those of the estimators that have any value for this fit."""
    valued = {each.candidate.estimator for each in judgements if each.verdict != "undefined"}
    return [each for each in told_once(judgements) if each.candidate.estimator in valued]


def not_applicable(judgements: Sequence[Judgement]) -> str:
    """One line for all the others, with their reasons. Empty if there are none."""
    valued = {each.candidate.estimator for each in printed(judgements)}
    names: dict[str, dict[str, None]] = {}
    for each in told_once(judgements):
        if each.candidate.estimator not in valued:
            reason = (each.candidate.reason or "it has no value").rstrip(".")
            names.setdefault(reason, {})[each.candidate.estimator] = None
    return " ".join(
        f"{'None' if place else 'No estimate'} from {listed(list(concerned))}: {reason}."
        for place, (reason, concerned) in enumerate(names.items())
    )
