"""Where ArviZ would give a wrong figure from a fit's groups, and what is said in its place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wearout import stack
from wearout.fits.guarded_array import Guard, guarded
from wearout.models.model import Model
from wearout.models.records import Records

_PREDICTIVE = ("posterior_predictive", "prior_predictive")
_PIT = "loo_pit|get_ppc_pit"

_TIES = Guard(
    "ArviZ 0.23 counts a replicate that ties with a survivor's or an inspected unit's time as lying below it, so its "
    "LOO-PIT, p-values and u-values would show a right model as wrong. Give it fit.to_arviz(), whose ties are "
    "broken at random.",
    "loo_pit|plot_bpv",
)
_SMOOTHED = Guard(
    "ArviZ 0.23 smooths `failed` across the units as if it were a count, and so may show a right model as wrong. "
    "Check `time` of fit.to_arviz(), which allows for survivors.",
    "loo_pit|plot_bpv",
)
_INSPECTED = Guard(
    "Unless all units were inspected at the same ages, and at several, the PIT of these replicates does not show "
    "whether the model is right. Give ArviZ fit.to_arviz(), whose replicates keep each unit's own inspections.",
    _PIT,
)
_UNKNOWN_ENDS = Guard(
    "The data do not say how long a failed unit would have been watched, so this check of `failed` may show a right "
    "model as wrong. Give ArviZ fit.to_arviz(), whose replicates allow for that.",
    "plot_.*pava.*",
)
_STATUS_PIT = Guard(
    "The PIT of `failed` may show a right model as wrong, and that of `time` allows for survivors already. "
    "Give var_names='time', or give ArviZ fit.to_arviz().",
    _PIT,
)
_NOT_LIVES = Guard(
    "ArviZ's survival curves take replicates for whole lives, and these are censored or truncated as the data are. "
    "Give it fit.to_arviz(kaplan_meier=True).",
    "generate_survival_curves|plot_ppc_censored",
    refuses=True,
)
_NOT_CENSORED = Guard(
    "With kaplan_meier=True the replicates are not censored as the data are, and suit plot_ppc_censored alone. "
    "For any other check, give ArviZ fit.to_arviz().",
    "plot_(bpv|ppc(?!_censored)).*",
    refuses=True,
)


def guard_records(groups: dict[str, Any], model: Model, records: Records, untied: bool) -> None:
    """Guards the log-likelihood and the replicates, in place. `untied` is as in `Records.replicate`."""
    of_rows = [Guard(_rows_warning(records))] * (records.dim == "row")
    of_time, of_failed = _of_replicates(records, untied)
    for name in groups.keys() & _PREDICTIVE:
        own = of_infinite(groups[name]["time"], "plot_.*")
        groups[name] = with_guards(groups[name], {"time": of_rows + of_time + own, "failed": of_rows + of_failed})
    if "log_likelihood" in groups:
        terms = with_guards(groups["log_likelihood"], {"time": of_rows + _of_terms(model, records)})
        groups["log_likelihood"] = terms
        if not (stack.old_arviz() or records.failed.all()):
            # ArviZ 1's loo_pit wants terms for each observed variable, and its loo refuses two sets of terms. Neither
            # counts a coordinate. In fit.idata, programs rely on `failed` being a variable.
            if untied:
                groups["observed_data"] = groups["observed_data"].set_coords("failed")
            else:
                groups["log_likelihood"] = terms.assign_coords(failed=terms["time"].variable)


def guard_lives(groups: dict[str, Any]) -> None:
    """Guards replicates that are whole lives, in place."""
    for name in groups.keys() & _PREDICTIVE:
        groups[name] = with_guards(groups[name], {"time": [_NOT_CENSORED]})


def with_guards(dataset: Any, guards: Mapping[str, Sequence[Guard]]) -> Any:
    return dataset.assign({name: guarded(dataset[name].variable, guards.get(name, ())) for name in dataset.data_vars})


def of_infinite(draws: Any, readers: str) -> list[Guard]:
    if not (share := 1 - float(np.isfinite(draws.values).mean())):
        return []
    message = (
        f"{draws.name} is infinite, or beyond what a float can hold, in {100 * share:.2g}% of the draws. ArviZ's plots "
        "leave those out, and its means and power-scaling have no figure. Quote quantiles."
    )
    return [Guard(message, readers)]


def _rows_warning(records: Records) -> str:
    return (
        f"These {int(records.count.sum()):,} units are too many for a term each, so each of {len(records.count):,} "
        "rows has that of one of its units. ArviZ counts a row once: its loo, waic, compare, power-scaling of the "
        "likelihood and predictive checks are wrong. Use wearout.compare, or weight the pointwise figures by "
        "constant_data's count."
    )


def _of_terms(model: Model, records: Records) -> list[Guard]:
    """A condition in which the units do not differ beforehand is part of what was observed."""
    parts = model.population
    if not (parts and parts.labels[1:] and model.units_alike(records.rows)):
        return []
    message = (
        f"This fit's log-likelihood is that of each failure's time and {parts.part} together. It can be compared with "
        f"that of another fit by the same {parts.part}s, and with no other."
    )
    return [Guard(message, "compare")]


def _of_replicates(records: Records, untied: bool) -> tuple[list[Guard], list[Guard]]:
    """Those of `time`, and those of `failed`."""
    censored = bool((records.lower < records.upper).any())
    of_time = [_NOT_LIVES] * (censored or records.entry is not None)
    if stack.old_arviz():
        return of_time + [_TIES] * (censored and not untied), [_SMOOTHED]
    if untied:
        return of_time, [_NOT_LIVES]
    ends = records.time[~records.failed]
    one_end = bool(np.all(ends == records.time.max()))
    of_time += [_INSPECTED] * (not _inspected_alike(records, one_end))
    return of_time, [_NOT_LIVES, _STATUS_PIT, *[_UNKNOWN_ENDS] * (not (one_end or records.looked_at_once))]


def _inspected_alike(records: Records, one_end: bool) -> bool:
    """Whether no unit was inspected, or all were on one schedule, so that a tie means one and the same interval."""
    if not (inspected := records.failed & (records.lower < records.upper)).any():
        return True
    lower, upper = records.lower[inspected], records.upper[inspected]
    looks = np.union1d(lower, upper)
    adjacent = np.all(np.searchsorted(looks, upper) - np.searchsorted(looks, lower) == 1)
    return bool(adjacent and one_end and np.array_equal(inspected, records.failed) and not records.looked_at_once)
