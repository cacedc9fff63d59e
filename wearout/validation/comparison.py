"""Families ranked by how well each predicts a unit that it has not seen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.fits.fitting import require_life_data
from wearout.fits.run import EQUAL_TAILED, Run, checked_interval, checked_level
from wearout.models.model import Model
from wearout.models.parameters import SHAPE
from wearout.models.quantities import BLife, Reliability, distinct
from wearout.numerics.magnitudes import listed
from wearout.posteriors.posterior import Caution
from wearout.short_form import Numbers, numbers
from wearout.validation.compared_models import Families, Priors, chosen_families, compared_models, short_names
from wearout.validation.leave_one_out import LeaveOneOut
from wearout.validation.side_by_side import Agenda, Entry, SideBySide

# A difference in elpd counts only if it passes both: the standard error of a small one is itself unreliable.
LEAST_DIFFERENCE, LEAST_STANDARD_ERRORS = 4.0, 2.0
_FEWEST_DRAWS = 100


@dataclass(frozen=True)
class Score:
    rank: int
    elpd: float
    se: float
    elpd_diff: float  # less the best family's, so never above 0
    diff_se: float
    pareto_k: float  # the largest
    doubtful_units: int  # whose Pareto k is too large

    @property
    def clearly_worse(self) -> bool:
        return -self.elpd_diff > max(LEAST_DIFFERENCE, LEAST_STANDARD_ERRORS * self.diff_se)


@dataclass(frozen=True, repr=False)
class Comparison(SideBySide):
    """Made by `wearout.compare`. The best family comes first."""

    scores: Mapping[str, Score]
    short_names: Mapping[str, str] = field(default_factory=dict)  # of the formulas, which would fill a table

    heading = "family"

    @property
    def contenders(self) -> tuple[str, ...]:
        """The best family, and those that the data cannot tell from it."""
        return tuple(name for name, score in self.scores.items() if not score.clearly_worse)

    @property
    def conclusion(self) -> str:
        best = next(iter(self.scores))
        worse = [name for name in self.scores if name not in self.contenders]
        if len(self.scores) == 1:
            return f"Only {best} has a posterior, so there is nothing to rank."
        if len(self.contenders) == 1:
            return f"{best} predicts these data clearly better than {listed(worse)}."
        rest = f" They do predict clearly better than {listed(worse)}." if worse else ""
        return (
            f"The data cannot tell {listed(self.contenders)} apart.{rest} "
            "Choose by the physics of failure, or plan for the least favourable."
        )

    @property
    def warnings(self) -> tuple[Caution, ...]:
        found = []
        if doubts := [
            f"{score.doubtful_units:,} under {name}" for name, score in self.scores.items() if score.doubtful_units
        ]:
            message = (
                f"Pareto k is too high for some units ({listed(doubts)}): they sway the fit too much for their elpd "
                "to be trusted, which flatters a family. Treat the ranking as rough; a ranges prior steadies it."
            )
            found.append(Caution("pareto-k", message))
        shapes = [each.prior.words(SHAPE) for each in self.fits.values() if each.prior.speaks_of(SHAPE)]
        if len(set(shapes)) < len(shapes):
            message = (
                "Shape means a different thing in each family, so one range for it is unfair to some. "
                "Give each its own, as in --prior weibull=ranges:shape=1..5 --prior lognormal=ranges:shape=0.2..1.3"
            )
            found.append(Caution("shared-shape", message))
        return tuple(found)

    def leading_cells(self, entry: Entry) -> dict[str, Any]:
        return dict(vars(self.scores[entry.label])) if entry.findings else {}


def compare(
    data: LifeData,
    families: Families = None,
    *,
    prior: Priors = "reference",
    at: Numbers = (),
    b_life: Numbers = (10,),
    level: float = 0.9,
    interval: str = EQUAL_TAILED,
    method: str = "mcmc",
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    progress: bool = False,
) -> Comparison:
    """Rank families by how well each predicts a unit that it has not seen (PSIS leave-one-out).

    Args:
        data: Life data, from `wearout.read`, `wearout.example` or `wearout.LifeData`.
        families: Two or more, by name or by formula. By default, "weibull", "bs" and "lognormal".
        prior: One for all, or a mapping from family to prior, in which one left out has the reference prior. A
            formula's key is its text, or "formula1", "formula2" and so on in the order of `families`.
        at, b_life, level, interval: As for `Fit.summary`.
        method, seed, draws, chains: As for `wearout.fit`.
        progress: Whether to show the sampler's progress.

    Returns:
        The ranking, best first. It has `table` (a DataFrame), `fits`, `refusals`, `warnings` and `conclusion`. Its
        `contenders` are those that the data cannot tell from the best.

    Raises:
        NoPosteriorError: If none has a posterior. Otherwise one that has none keeps its row, with the reason.

    Example:
        >>> sorted(wo.compare(wo.example("fans"), ["weibull", "lognormal"], method="exact").contenders)
        ['lognormal', 'weibull']
    """
    require_life_data(data, "compare")
    run = Run.of(method, 0 if seed is None and method == "exact" else seed, draws, chains)
    if run.draws * run.chains < _FEWEST_DRAWS:
        raise InputError(f"Leave-one-out needs at least {_FEWEST_DRAWS} draws in all. Raise --draws.")
    asked, level = (
        distinct([*map(BLife, numbers(b_life) or [10]), *map(Reliability, numbers(at))]),
        checked_level(level),
    )

    interval, chosen = checked_interval(interval), chosen_families(families)
    short = short_names(chosen)

    def entry(name: str, model: Model | NoPosteriorError) -> Entry:
        if isinstance(model, NoPosteriorError):
            return Entry(name, data, None, model)
        agenda = Agenda((*model.parameter_quantities, *asked), level, interval=interval)
        try:
            found = agenda.entry(name, data, model, run, progress)
        except InputError as error:  # these data defeat this one model, which says nothing of the others
            return Entry(name, data, None, NoPosteriorError(str(error)))
        return _with_own_cure(found, short.get(name, name))

    entries = [entry(*each) for each in compared_models(chosen, prior).items()]
    scores = _ranked({each.label: LeaveOneOut.of(each.findings.fit) for each in entries if each.findings})
    entries.sort(key=lambda each: scores[each.label].rank if each.findings else len(scores) + 1)
    return Comparison(tuple(entries), level, scores, short)


def _with_own_cure(entry: Entry, name: str) -> Entry:
    """A prior by name would not suit the other families, so the one that is offered says whose it is."""
    if not (refusal := entry.refusal) or "--prior '" not in refusal.cure:
        return entry
    cure = refusal.cure.replace("--prior '", f"--prior '{name.replace('formula ', 'formula')}=")
    return replace(entry, refusal=NoPosteriorError(refusal.reason, cure, refusal.weibayes))


def _ranked(found: Mapping[str, LeaveOneOut]) -> dict[str, Score]:
    order = sorted(found, key=lambda name: -found[name].total()[0])
    scores = {}
    for rank, name in enumerate(order, 1):
        own = found[name]
        worst_k = float(own.pareto_k.max(initial=float("-inf")))
        scores[name] = Score(rank, *own.total(), *own.total(found[order[0]]), worst_k, own.doubtful_units)
    return scores
