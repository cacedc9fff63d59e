"""The JSON keys of a fit of field data."""

from __future__ import annotations

from functools import singledispatch
from typing import Any

from wearout.fits.answers.defective_findings import DefectiveFindings
from wearout.fits.answers.field_findings import FieldFindings
from wearout.fits.answers.group_findings import GroupFindings
from wearout.fits.answers.mode_findings import ModeFindings
from wearout.fits.answers.results import Answers
from wearout.report.json_figures import FORECAST_KEYS, figures_record, from_logs, posterior_record


@singledispatch
def field_record(found: FieldFindings, answers: Answers) -> dict[str, Any]:
    raise NotImplementedError


@field_record.register
def _of_modes(found: ModeFindings, answers: Answers) -> dict[str, Any]:
    forecasts = answers.forecast.by_mode if answers.forecast else {}
    records = [
        {
            "mode": each.label,
            **each.counts,
            "posterior": posterior_record(each.figures),
            "shares": [{"age": age, **figures_record(x.logs, x.quantity)} for age, x in each.shares.items()],
            "without": posterior_record(each.without) or None,
            **({"forecast": {key: getattr(forecasts[each.label], key) for key in FORECAST_KEYS}} if forecasts else {}),
        }
        for each in found.parts
    ]
    return {"modes_column": found.model.population.column, "modes": records}


@field_record.register
def _of_defective(found: DefectiveFindings, answers: Answers) -> dict[str, Any]:
    return {
        "defective": True,
        "still_to_fail": {key: getattr(found.still_to_fail, key) for key in ("median", *FORECAST_KEYS[1:])},
        "burn_in": [{"percent": percent, **from_logs(each.logs)} for percent, each in found.burn_in.items()],
    }


@field_record.register
def _of_groups(found: GroupFindings, answers: Answers) -> dict[str, Any]:
    def alone(place: int) -> dict[str, Any]:
        own = found.alone(place)
        figures = {found.life.name: from_logs(own.by_name)} if found.life and not own.reason else None
        return {"alone": figures, "alone_reason": own.reason or None}

    records = [
        {"group": each.label, **each.counts, "posterior": posterior_record(each.figures), **alone(place)}
        for place, each in enumerate(found.parts)
    ]
    return {"pool": found.model.population.column, "groups": records}
