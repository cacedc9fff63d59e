"""Families and life–stress laws, ranked by how well each predicts a unit that it has not seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.fits.answers.use import lacks_use
from wearout.fits.fitting import require_life_data, require_method
from wearout.fits.run import EQUAL_TAILED, Run, checked_interval, checked_level
from wearout.models.model import Model
from wearout.models.parameters import SHAPE
from wearout.models.populations.kinds import Defective
from wearout.models.populations.reading import population_of
from wearout.models.quantities import BLife, Reliability, distinct
from wearout.models.stresses.reading import ByColumn
from wearout.numerics.magnitudes import listed, shown
from wearout.posteriors.posterior import Caution
from wearout.short_form import Numbers, numbers
from wearout.validation.compared_laws import Candidate, candidates, law_choices
from wearout.validation.compared_models import Families, Priors, chosen_families, short_names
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
    candidates: Mapping[str, Candidate] = field(default_factory=dict)  # by label

    heading = "family"

    @property
    def has_laws(self) -> bool:
        """Whether several are compared, so that a label is such as "weibull, power"."""
        return any(each.law for each in self.candidates.values())

    @property
    def variant(self) -> str:
        """What the second part of such a label names."""
        return "structure" if any(each.law == Defective.keyword for each in self.candidates.values()) else "law"

    def listed(self, labels: Sequence[str]) -> str:
        """Labels in a sentence, where their own commas would run them together."""
        return listed([f"({each})" for each in labels] if self.has_laws else labels)

    @property
    def contenders(self) -> tuple[str, ...]:
        """The best family, and those that the data cannot tell from it."""
        return tuple(name for name, score in self.scores.items() if not score.clearly_worse)

    @property
    def conclusion(self) -> str:
        best = next(iter(self.scores))
        worse = [name for name in self.scores if name not in self.contenders]
        if len(self.scores) == 1:
            return f"Only {self.listed([best])} has a posterior, so there is nothing to rank."
        if len(self.contenders) == 1:
            return f"{self.listed([best])} predicts these data clearly better than {self.listed(worse)}."
        rest = f" They do predict clearly better than {self.listed(worse)}." if worse else ""
        return (
            f"The data cannot tell {self.listed(self.contenders)} apart.{rest}{self._at_stake} "
            "Choose by the physics of failure, or plan for the least favourable."
        )

    @property
    def _at_stake(self) -> str:
        """Models that agree on the tests may be far apart at the use condition."""
        found = [self.findings[label] for label in self.contenders]
        if not (stresses := found[0].fit.assumptions.stresses) or not stresses.has_use:
            return ""
        lives = [next(one for one in each.summary.figures if isinstance(one.quantity, BLife)) for each in found]
        low, high = (shown(end(each.log_median for each in lives), digits=3) for end in (min, max))
        return f" At use, their medians of {lives[0].quantity.name} run from {low} to {high}."

    @property
    def warnings(self) -> tuple[Caution, ...]:
        found = []
        if doubts := [
            f"{score.doubtful_units:,} under {self.listed([name])}"
            for name, score in self.scores.items()
            if score.doubtful_units
        ]:
            message = (
                f"Pareto k is too high for some units ({listed(doubts)}): they sway the fit too much for their elpd "
                "to be trusted, which flatters a family. Treat the ranking as rough; a ranges prior steadies it."
            )
            if self.has_laws and (lone := [name for name, score in self.scores.items() if score.pareto_k == inf]):
                message += (
                    f" Under {self.listed(lone)}, the other units may say nothing at all of one that is left out."
                )
            found.append(Caution("pareto-k", message))
        ranged = [each for each in self.fits.values() if each.prior.speaks_of(SHAPE)]
        shapes = [words for _, words in {(each.family.name, each.prior.words(SHAPE)) for each in ranged}]
        if len(set(shapes)) < len(shapes):
            message = (
                "Shape means a different thing in each family, so one range for it is unfair to some. "
                "Give each its own, as in --prior weibull=ranges:shape=1..5 --prior lognormal=ranges:shape=0.2..1.3"
            )
            found.append(Caution("shared-shape", message))
        return tuple(found)

    def leading_cells(self, entry: Entry) -> dict[str, Any]:
        law = {self.variant: self.candidates[entry.label].law} if self.has_laws else {}
        return law | (dict(vars(self.scores[entry.label])) if entry.findings else {})


def compare(
    data: LifeData,
    families: Families = None,
    *,
    prior: Priors = "reference",
    stress: ByColumn = None,
    use: ByColumn = None,
    modes: str | None = None,
    defective: bool = False,
    pool: str | None = None,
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
    """Rank families, and laws of stress, by how well each predicts a unit that it has not seen (PSIS leave-one-out).

    Args:
        data: Life data, from `wearout.read`, `wearout.example` or `wearout.LifeData`.
        families: By name or by formula: two or more, unless there are several laws. By default, "weibull", "bs" and
            "lognormal".
        prior: One for all, or a mapping from family to prior, in which one left out has the reference prior. A
            formula's key is its text, or "formula1", "formula2" and so on in the order of `families`. With several
            laws, a key may also be "power" or "weibull, power", and a prior on their slope must have such a key.
        stress: As for `wearout.fit`, but a column may have a list of laws, as {"kv": ["power", "linear"]}. Each is
            tried with each family, under a label such as "weibull, power".
        use: As for `wearout.fit`. The B-lives are then those at this condition.
        modes, pool: As for `wearout.fit`. Every family is fitted that way.
        defective: Whether to rank each family with a defective fraction too, under a label like "weibull, defective".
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
        >>> laws = {"celsius": ["arrhenius", "linear"]}
        >>> found = wo.compare(wo.example("motorettes"), "weibull", stress=laws, use={"celsius": 130}, method="exact")
        >>> sorted(found.contenders)
        ['weibull, arrhenius', 'weibull, linear']
    """
    require_life_data(data, "compare")
    run = Run.of(method, 0 if seed is None and method == "exact" else seed, draws, chains)
    if run.draws * run.chains < _FEWEST_DRAWS:
        raise InputError(f"Leave-one-out needs at least {_FEWEST_DRAWS} draws in all. Raise --draws.")
    asked, level = (
        distinct([*map(BLife, numbers(b_life) or [10]), *map(Reliability, numbers(at))]),
        checked_level(level),
    )

    choices, population = law_choices(stress, use, data), population_of(data, modes, defective, pool)
    interval, chosen = checked_interval(interval), chosen_families(families, len(choices) * (1 + defective))
    tried, short = {each.label(): each for each in candidates(chosen, choices, prior, population)}, short_names(chosen)
    for each in tried.values():
        if isinstance(each.model, Model):
            require_method(each.model, run.method)
    agenda = Agenda(asked, level, interval=interval)
    entries = [
        _with_own_cure(_entry(each, data, agenda, run, progress), each.label(short.get(each.family, "")))
        for each in tried.values()
    ]
    scores = _ranked({each.label: LeaveOneOut.of(each.findings.fit) for each in entries if each.findings})
    entries.sort(key=lambda each: scores[each.label].rank if each.findings else len(scores) + 1)
    short = {label: each.label(short[each.family]) for label, each in tried.items() if each.family in short}
    return Comparison(tuple(entries), level, scores, short, tried)


def _entry(candidate: Candidate, data: LifeData, asked: Agenda, run: Run, progress: bool) -> Entry:
    label, model = candidate.label(), candidate.model
    if isinstance(model, NoPosteriorError):
        return Entry(label, data, None, model)
    quantities = model.quantities() if lacks_use(model) else (*model.shown_parameters, *asked.quantities)
    agenda = replace(asked, quantities=quantities, lives=asked.quantities if model.stresses else ())
    try:
        return agenda.entry(label, data, model, run, progress)
    except InputError as error:  # these data defeat this one model, which says nothing of the others
        return Entry(label, data, None, NoPosteriorError(str(error)))


def _with_own_cure(entry: Entry, name: str) -> Entry:
    """A prior by name would not suit the other families, so the one that is offered says whose it is."""
    if not (refusal := entry.refusal) or "--prior '" not in refusal.cure:
        return entry
    owner = name.replace("formula ", "formula").replace("'", "'\\''")
    cure = refusal.cure.replace("--prior '", f"--prior '{owner}=")
    return replace(entry, refusal=NoPosteriorError(refusal.reason, cure, refusal.weibayes))


def _ranked(found: Mapping[str, LeaveOneOut]) -> dict[str, Score]:
    order = sorted(found, key=lambda name: -found[name].total()[0])
    scores = {}
    for rank, name in enumerate(order, 1):
        own = found[name]
        worst_k = float(own.pareto_k.max(initial=float("-inf")))
        scores[name] = Score(rank, *own.total(), *own.total(found[order[0]]), worst_k, own.doubtful_units)
    return scores
