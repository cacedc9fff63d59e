"""Strict JSON: null, never NaN."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from wearout.fits.run import EQUAL_TAILED
from wearout.numerics.magnitudes import fits_float

if TYPE_CHECKING:
    from wearout.data.life_data import LifeData
    from wearout.fits.answers.conditions import Tested
    from wearout.fits.answers.extrapolation import Extrapolation
    from wearout.fits.answers.results import Answers
    from wearout.fits.answers.slopes import Effect
    from wearout.fits.summary import Figure
    from wearout.models.quantities import Quantity
    from wearout.posteriors.posterior import Caution
    from wearout.report.result import Result
    from wearout.validation.judge import Judgement

FORMAT = 1
_FORECAST_KEYS = ("horizon", "running", "mean", "lower", "upper")
_LIMITS = ("median", "lower", "upper")


def to_json(document: Mapping[str, Any]) -> str:
    """The document with its format number. NumPy values are converted, and what is not finite becomes null."""
    return json.dumps(_plain({"format": FORMAT, **document}), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def from_logs(logs: Mapping[str, float | None], probability: bool = False) -> dict[str, Any]:
    """Figures from their logarithms. One that a float cannot hold is null, and stands under "log10".

    A probability that small is 0.
    """
    figures: dict[str, Any] = {}
    beyond = {}
    for name, log in logs.items():
        if log is None or fits_float(log):
            # The last digits are the rounding of the logarithm; without them a fixed 210 reads 210.
            figures[name] = None if log is None else float(f"{math.exp(log):.14g}")
        else:
            figures[name], beyond[name] = 0.0 if probability else None, log / math.log(10)
    return {**figures, "log10": beyond} if beyond else figures


def _figures(logs: Mapping[str, float | None], quantity: Quantity, invalid: bool = False) -> dict[str, Any]:
    return dict(logs) if quantity.signed else from_logs(logs, quantity.is_probability and not invalid)


def data_record(data: LifeData) -> dict[str, Any]:
    numbers = {name: getattr(data, name) for name in ("units", "failures", "survivors", "late_entries")}
    return {**numbers, "read": data.describe()}


def caution_records(warnings: Sequence[Caution]) -> list[dict[str, str]]:
    return [{"code": each.code, "message": each.message} for each in warnings]


def result_document(result: Result) -> dict[str, Any]:
    fit, summary = result.fit, result.summary
    document = {
        "family": fit.family.name,
        "prior": str(fit.prior),
        "prior_in_words": fit.assumptions.describe(),
        "fixed": fit.assumptions.fixed,
        "method": fit.method,
        "seed": fit.seed if fit.sampled else None,
        "level": summary.level,
        "interval": summary.interval,
        "data": data_record(fit.data),
        "posterior": _posterior(summary.figures),
        "diagnostics": summary.diagnostics,
        "warnings": caution_records(summary.warnings),
        "notes": summary.notes,
        **_answers(result.answers, summary.interval),
        **_stress(result),
    }
    if result.check:
        document |= {"checks": [_row(each) for each in result.check.judgements], "conclusion": result.check.conclusion}
    return document


def _posterior(figures: Sequence[Figure]) -> dict[str, Any]:
    return {each.quantity.name: _figures(each.logs, each.quantity) for each in figures}


def _stress(result: Result) -> dict[str, Any]:
    """The keys of a stress fit; and its warnings and notes, with those of the tested conditions."""
    if not (stresses := result.fit.assumptions.stresses):
        return {}
    settings = {"stress": stresses.laws, "use": stresses.use or None}
    if not (found := result.stress):
        return settings
    from wearout.report.stress_words import extrapolation_sentences, use_sentence  # studies need none of it

    table, distance = found.table(), found.extrapolation
    notes = [use_sentence(stresses), *result.summary.notes, table.omission]
    return settings | {
        "slopes": {each.slope: _effect(each) for each in found.effects},
        "extrapolation": distance and _extrapolation(distance) | {"words": " ".join(extrapolation_sentences(result))},
        "levels": [_level(each) for each in table.rows],
        "levels_left_out": table.left_out,
        "warnings": caution_records([*result.summary.warnings, *table.warnings]),
        "notes": list(filter(None, notes)),
    }


def _effect(effect: Effect) -> dict[str, Any]:
    unit = effect.stress.law.unit if effect.stress.law else ""
    record = {"column": effect.stress.column, "unit": unit or None, "kind": effect.kind, "words": effect.words}
    return record | {name: getattr(effect, name) for name in ("step", *_LIMITS)}


def _level(tested: Tested) -> dict[str, Any]:
    return {
        **{name: getattr(tested, name) for name in ("settings", "units", "failures")},
        "posterior": _posterior(tested.figures),
        "acceleration": tested.acceleration and from_logs(tested.acceleration.logs),
    }


def _extrapolation(found: Extrapolation) -> dict[str, Any]:
    return {
        "outside_tests": found.outside_tests,
        "outside_failures": found.outside_failures,
        "from_tests": {name: asdict(gap) for name, gap in found.from_tests.items()},
        "from_failures": {name: asdict(gap) for name, gap in found.from_failures.items()},
        "nearest_with_failures": found.nearest,
        "acceleration": found.acceleration and from_logs(found.acceleration.logs),
        "longest_time": found.longest_time,
        "times_longest": from_logs(found.log_multiples),
    }


def _answers(answers: Answers, interval: str) -> dict[str, Any]:
    """A key for each kind of question that was asked."""
    life, forecasts = (
        answers.predictive_life,
        {name: getattr(answers, name) for name in ("forecast", "forecast_as_tested")},
    )
    stresses: dict[str, dict[str, Any]] = {}
    for found in answers.stresses_for:
        record = {name: getattr(found, name) for name in (*_LIMITS, "interval", "extrapolated", "remarks")}
        stresses.setdefault(found.statement, {})[found.column] = record
    of_a_count = {} if interval == EQUAL_TAILED else {"interval": EQUAL_TAILED}
    parts = {
        "lower_bounds": {
            each.quantity: from_logs({"lower": each.log_value}, each.is_probability) for each in answers.lower_bounds
        },
        "hazard": {each.name: from_logs(each.logs) for each in answers.hazards},
        "mission": {each.name: from_logs(each.logs, probability=True) for each in answers.missions},
        "predictive_life": life and from_logs(life.logs),
        "requirements": {each.statement: {"probability": each.value} for each in answers.requirements},
        **{
            key: each and {name: getattr(each, name) for name in _FORECAST_KEYS} | of_a_count
            for key, each in forecasts.items()
        },
        "stress_for": stresses,
    }
    return {name: part for name, part in parts.items() if part}


def _row(judgement: Judgement) -> dict[str, Any]:
    figures = _figures(judgement.logs, judgement.quantity, judgement.candidate.invalid)
    if figures["estimate"]:
        figures["estimate"] *= judgement.candidate.sign
    return judgement.record() | figures
