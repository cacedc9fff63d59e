"""Pooled groups as one population: each life is divided by its group's ratio."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wearout.data.life_data import LifeData
from wearout.posteriors.mcmc.sampled import SampledPosterior


def as_one_group(data: LifeData, sampled: SampledPosterior, draw: int = 0) -> tuple[LifeData, SampledPosterior]:
    """The data carried to the typical group, and that group's posterior.

    The ratios are those of one draw. Their medians would follow each small group's own luck, and hide its scatter.
    """
    model = sampled.model.hierarchy
    column, codes = model.population.column, model.population.codes(data)
    drawn = sampled.point[model.latent.start + 1 :]
    departures = np.array([each.flat[draw] - each.mean() for each in drawn])
    # What all groups share in that draw is only the typical group's own doubt, and would shift every point.
    ratios = np.exp(np.array([each.mean() for each in drawn]) + departures - departures.mean())[codes]
    columns = data.columns.without(column)
    lower, upper, entry = (each / ratios for each in (data.lower, data.upper, data.entry))
    source = replace(data.source, doubts=())
    carried = LifeData.from_intervals(lower, upper, data.counts, entry=entry, columns=columns, source=source)
    point = tuple(model.typical_point(sampled.point))
    return carried, replace(sampled, model=model.typical, rows=model.typical.rows(carried), point=point)
