"""Pooled groups' part of a program."""

from __future__ import annotations

import numpy as np

from wearout.models.scripts.script import Script
from wearout.models.scripts.text import string

_WELL_SETTLED = 0.5  # a group's own doubt over `between`, under which its log ratio is best sampled as it is


def write_groups(script: Script, latent: range) -> str:
    """Makes between and the ratios, whose places follow it, and gives the identifier of the groups' log ratios."""
    priors, new_name = script.priors, script.priors.variables.new
    priors.add(latent.start - 1)
    between, drawn = priors.values[latent.start - 1], np.array([priors.draws[place] for place in latent[1:]])
    doubt = np.median((drawn - drawn.mean(axis=0)).std(axis=1)) / np.exp(
        np.quantile(priors.draws[latent.start - 1], 0.05)
    )
    script.lines.append("# A group's ratio is its lives over a typical group's. The data give groups by their places.")
    if doubt < _WELL_SETTLED:
        made = f'pm.Normal({string(new_name("log_ratio"))}, 0, {between}, dims="group")'
    else:
        made = f'{between} * pm.Normal({string(new_name("score"))}, dims="group")'
    log_ratios = priors.assign("log_ratio", made)
    script.lines += [
        f'pm.Deterministic("ratio", pt.exp({log_ratios}), dims="group")',
        f'pm.Deterministic("new_ratio", pt.exp({between} * pm.Normal({string(new_name("new_score"))})))',
    ]
    script.target_accept = 0.99
    return log_ratios
