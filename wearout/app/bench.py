"""From a page's choices to its data, fits and results. Each page has a bench of its own, which any thread may call."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any

import wearout as wo
from wearout.app import offers, parts
from wearout.app.choices import Choices, Structure
from wearout.app.origin import Origin
from wearout.app.reading import Reading, read
from wearout.data.life_data import LifeData
from wearout.errors import InputError, WearoutError
from wearout.fits.fit import Fit
from wearout.fits.fitting import NeedsSamplingError
from wearout.fits.run import Run
from wearout.models.model import Model
from wearout.models.populations.reading import population_of
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of
from wearout.report.result import Result
from wearout.validation.side_by_side import Agenda

_KEPT = 4  # of each kind of thing


class NoDataError(WearoutError):
    """There are no data yet, or they cannot be read. The first tab says why."""


@dataclass(frozen=True)
class Order:
    """All that settles a fit."""

    origin: Origin
    reading: tuple[tuple[str, Any], ...]
    structure: Structure
    prior: str
    run: Run
    failures: int | None = None  # of a part of the data

    @property
    def keywords(self) -> dict[str, Any]:
        """Of `wearout.fit`."""
        return self.structure.keywords | {"prior": self.prior} | asdict(self.run)


class Bench:
    def __init__(self) -> None:
        self._read, self._priors = lru_cache(_KEPT)(read), lru_cache(_KEPT)(_priors)
        self._exact = lru_cache(_KEPT)(self._integrated)
        self._sampled: dict[Order, tuple[Fit, threading.Lock]] = {}

    def reading(self, choices: Choices) -> Reading:
        if choices.origin is None:
            raise NoDataError
        return self._read(choices.origin, choices.reading)

    def data(self, choices: Choices) -> LifeData:
        if (data := self.reading(choices).data) is None:
            raise NoDataError
        return data

    def priors(self, choices: Choices) -> offers.Priors:
        self.data(choices)
        return self._priors(self.reading(choices), choices.structure)

    def order(self, choices: Choices, method: str, failures: int | None = None) -> Order:
        self.data(choices)
        prior = (self.priors(choices) if choices["prior"] == "ranges" else offers.NO_PRIORS).text(choices)
        assert choices.origin
        return Order(choices.origin, choices.reading, choices.structure, prior, choices.run(method), failures)

    def keep_sampled(self, order: Order, fit: Fit) -> None:
        self._sampled = dict([*self._sampled.items(), (order, (fit, threading.Lock()))][-_KEPT:])

    def is_sampled(self, choices: Choices) -> bool:
        return self._sampled_for(self.order(choices, "exact"), choices) is not None

    def _sampled_for(self, order: Order, choices: Choices) -> tuple[Fit, threading.Lock] | None:
        try:
            return self._sampled.get(replace(order, run=choices.run("mcmc")))
        except InputError:  # which the sampler's button will report
            return None

    @contextmanager
    def fit(self, choices: Choices, *, draws: bool = False, failures: int | None = None) -> Iterator[Fit]:
        """By the exact method, unless the model is beyond it or the `draws` are wanted.

        A fit works out much only when it is asked, so one thread at a time has it.
        """
        order = self.order(choices, "exact", failures)
        sampled = self._sampled_for(order, choices)
        try:
            fit, turn = sampled if draws and sampled else self._exact(order)
        except NeedsSamplingError:
            if not sampled:
                raise
            fit, turn = sampled
        with turn:
            yield fit

    @contextmanager
    def result(self, choices: Choices, *, judge: bool = False, **which: Any) -> Iterator[Result]:
        """The command's findings, for the `fit` with these keywords."""
        with self.fit(choices, **which) as fit:
            agenda = _agenda(fit.assumptions, choices, judge=False)
            yield Result.of((_agenda(fit.assumptions, choices, judge) if judge else agenda).findings(fit))

    def _integrated(self, order: Order) -> tuple[Fit, threading.Lock]:
        data = self._read(order.origin, order.reading).data
        assert data
        data = data if order.failures is None else parts.part_of(data, order.failures)
        return wo.fit(data, **order.keywords), threading.Lock()


def _agenda(model: Model, choices: Choices, judge: bool) -> Agenda:
    try:
        return Agenda.asking(model, judge, **choices.limits, **choices.asked(judge))
    except InputError as error:
        error.add_note(f"See the boxes at the top of the {'Shortcuts' if judge else 'Answers'} tab.")
        raise


def _priors(reading: Reading, structure: Structure) -> offers.Priors:
    assert reading.data
    return offers.priors_of(_model(reading.data, structure), reading.data)


def _model(data: LifeData, structure: Structure) -> Model:
    stresses = stresses_of(dict(structure.stress), dict(structure.use), data)
    population = population_of(data, **structure.field_keywords)
    return model_of(structure.family, "reference", structure.fix or None, stresses, population)
