"""Strict JSON: null, never NaN."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from wearout.fits.run import EQUAL_TAILED
from wearout.report.json_figures import FORECAST_KEYS, figures_record, from_logs, posterior_record

if TYPE_CHECKING:
    from wearout.data.life_data import LifeData
    from wearout.fits.answers.conditions import Tested
    from wearout.fits.answers.extrapolation import Extrapolation
    from wearout.fits.answers.results import Answers
    from wearout.fits.answers.slopes import Effect
    from wearout.posteriors.posterior import Caution
    from wearout.report.result import Result
    from wearout.validation.judge import Judgement

FORMAT = 1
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
        "posterior": posterior_record(summary.figures),
        "diagnostics": summary.diagnostics,
        "warnings": caution_records(summary.warnings),
        "notes": summary.notes,
        **_answers(result.answers, summary.interval),
        **_stress(result),
    }
    if result.field:
        from wearout.report.field_json import field_record  # studies need none of it

        document |= field_record(result.field, result.answers)
        document["notes"] = [result.field.model.population.meaning, *document["notes"]]
        document["warnings"] += caution_records(result.warnings[len(set(summary.warnings)) :])
    if result.check:
        document |= {"checks": [_row(each) for each in result.check.judgements], "conclusion": result.check.conclusion}
    return document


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
        "posterior": posterior_record(tested.figures),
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
            key: each and {name: getattr(each, name) for name in FORECAST_KEYS} | of_a_count
            for key, each in forecasts.items()
        },
        "stress_for": stresses,
    }
    return {name: part for name, part in parts.items() if part}


def _row(judgement: Judgement) -> dict[str, Any]:
    figures = figures_record(judgement.logs, judgement.quantity, judgement.candidate.invalid)
    if figures["estimate"]:
        figures["estimate"] *= judgement.candidate.sign
    return judgement.record() | figures
