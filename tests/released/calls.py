"""Calls that programs written against a release make, by public names alone.

`record.json` holds what release 6afb04f gave for them. To record a release, run this file under that release:

    python tests/released/calls.py tests/released/record.json

ArviZ 1 fits the Pareto tail of leave-one-out in its own way, so `record-arviz-1.json` holds what the same release gave
under it, for the calls that differ. Name those calls after the file:

    python tests/released/calls.py tests/released/record-arviz-1.json "compare bearings"
"""

import contextlib
import dataclasses
import inspect
import io
import json
import math
import sys
from collections.abc import Mapping
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd

import wearout as wo

ANSWERS = "--lower-bounds --hazard {0} --mission {0} --age {0} --predictive-life --require B10>{0} --forecast {0}"
COMMANDS = [
    "check bearings --family bs --at 40 --guess shape=0.5,scale=60 --claim B10=30",
    "check bearings --family lognormal --loss precautionary --loss entropy:1",
    "check bearings --family bs --prior inverse-gamma:shape=3,scale=0.2 --fix scale=60 --at 40",
    "check fans --at 5000 --b-life 1 --level 0.95 --loss linex:0.001",
    "check fans --family bs",
    "check fans --fix shape=1.1 --prior gamma:shape=2,rate=30000",
    "check fluid --prior gamma-exponential:xi=3,lambda=2",
    "check cracks --prior ranges:shape=0.8..2,B10=100..1000",
    "fit fans " + ANSWERS.format(2000),
    "fit cracks --family bs " + ANSWERS.format(400),
    "fit bearings --fix scale=80 --prior ranges:shape=5..9",
    "fit bearings --prior gamma:shape=2,rate=3",
    "fit bearings --fix size=2",
    "compare bearings",
    "sensitivity fans --prior ranges:shape=0.8..2,B10=1000..10000",
]
OTHER_COMMANDS = [
    "study --family bs --true shape=0.5,scale=1 --n 20 --reps 40 --estimators mle,lindley --seed 1",
    "study --true shape=2,B10=5 --n 20 --censoring type2:failures=8 --reps 40 --estimators tierney-kadane --seed 1",
    "calibrate --method exact --reps 50 --n 8 --seed 1",
    "examples",
]


def command(line, as_json=True):
    from wearout.cli.main import main

    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["wearout", *line.split(), *["--json"] * as_json]),
        mock.patch("gc.set_threshold"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code
    printed = json.loads(out.getvalue()) if as_json and not status else out.getvalue()
    return {"status": status, "printed": printed, "said": err.getvalue()}


def fit_methods(name, family, **settings):
    fit = wo.fit(wo.example(name), family, method="exact", seed=1, draws=5, chains=1, **settings)
    middle = fit.quantiles(["shape", "scale", "B10"], 0.5)[:, 0]
    other = wo.fit(wo.example("fluid"), "weibull", method="exact")
    return {
        "about": [fit.data.describe(), fit.family.name, str(fit.prior), fit.method, fit.seed, repr(fit)],
        "summary": fit.summary(at=[middle[2]], b_life=[1], level=0.8, log10=True),
        "density": fit.density("B10", [0.9 * middle[2], middle[2]]),
        "joint": attempt(fit.joint_density, *middle[:2]),
        "evidence": attempt(lambda: fit.log_evidence),
        "warnings": fit.warnings,
        "answers": [
            repr(each)
            for each in (fit.hazard(middle[2]), fit.forecast(middle[2]), fit.outlives(other), fit.predictive_life())
        ],
        "draws": {name: fit.idata["posterior"][name].values for name in ("shape", "scale")},
        "log_likelihood": fit.idata["log_likelihood"]["time"].values.sum(axis=-1),
        "replicates": fit.idata["posterior_predictive"]["time"].values.mean(axis=-1),
    }


def family_methods(name):
    family, times = wo.family(name), [0.0, 0.5, 30.0]
    functions = ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf", "hazard")
    return {each: getattr(family, each)(times, shape=0.7, scale=2) for each in functions} | {
        "quantile": family.quantile([0.1, 0.9], 0.7, 2),
        "moments": [family.mean(0.7, 2), family.variance(0.7, 2), family.moment(3, 0.7, 2)],
        "random": family.random(0.7, 2, 3, seed=1),
        "refusal": attempt(family.pdf, 1, -1, 2),
    }


def closed_forms(name, family):
    data = wo.example(name)
    names = ("mle", "moments", "em", "lindley", "tierney-kadane", "padgett-median", "shrinkage-thompson")
    settings = {"quantity": "R(40)", "guess": "shape=1,scale=60"}
    return {
        "mle": [attempt(wo.mle, data, family, fix) for fix in (None, {"shape": 1.0}, "scale=70")],
        "estimates": {each: attempt(wo.estimate, data, each, family, **settings) for each in names},
        "region": attempt(lambda: wo.confidence_region(data).boundary(5)),
    }


def own_family():
    """The example of the released manual's "Adding a family", to the letter."""
    from wearout.models import ops
    from wearout.models.families.base import Family
    from wearout.models.families.standard import Normal

    class PrecisionLognormal(Family):
        name, title = "precision", "precision lognormal"
        standard = Normal()
        usual_shapes = (0.4, 5.0)
        narrowing = 1

        def standardise(self, x, u):
            return x * ops.exp(u)

        def unstandardise(self, z, u):
            return z * ops.exp(-u)

        def log_slope(self, x, u):
            return u

        def log_moment(self, order, u):
            return 0.5 * order**2 * ops.exp(-2 * u)

    fit = wo.fit(wo.example("bearings"), PrecisionLognormal(), method="exact")
    return [fit.summary(at=40), wo.check(fit).table, wo.check(fit).conclusion]


def signatures():
    """The arguments of every public function and method."""
    owners = {"wo": wo, "plots": wo.plots, "fit": wo.Fit, "data": wo.LifeData, "family": wo.family("weibull")}
    methods = {
        "fit": "summary quantiles density joint_density lower_bound hazard mission predictive_life probability "
        "forecast outlives save",
        "data": "from_intervals describe digest to_frame",
        "family": "pdf cdf sf logpdf logcdf logsf hazard quantile mean variance moment random",
        "plots": " ".join(wo.plots.__all__),
        "wo": "Entropy Gamma GammaExponential InverseGamma LifeData Linex Ranges check compare confidence_region "
        "estimate example family fit fit_groups from_phaphan load mle read read_groups reproduce sensitivity study "
        "to_phaphan write_report",
    }
    return {
        f"{owner}.{name}": {
            each.name: [None if each.kind == each.KEYWORD_ONLY else place, repr(each.default)]
            for place, each in enumerate(inspect.signature(getattr(owners[owner], name)).parameters.values())
        }
        for owner, names in methods.items()
        for name in names.split()
    }


CALLS = {
    **{line: partial(command, f"{line} --method exact --seed 1") for line in COMMANDS},
    **{line: partial(command, line) for line in OTHER_COMMANDS},
    "fit of fans": partial(fit_methods, "fans", "weibull"),
    "fit of cracks": partial(fit_methods, "cracks", "lognormal", prior="ranges:shape=0.5..2,scale=500..5000"),
    "fit of bearings": partial(fit_methods, "bearings", "bs", fix={"shape": 0.5}),
    **{f"{name} family": partial(family_methods, name) for name in ("weibull", "bs", "lognormal")},
    "closed forms of bearings": partial(closed_forms, "bearings", "bs"),
    "closed forms of fans": partial(closed_forms, "fans", "weibull"),
    "own family": own_family,
    "signatures": signatures,
}


def attempt(function, *arguments, **keywords):
    try:
        return function(*arguments, **keywords)
    except wo.WearoutError as error:
        return f"{type(error).__name__}: {error}"


def plain(value):
    """As JSON holds it, with twelve digits."""
    if isinstance(value, pd.DataFrame):
        value = value.reset_index().to_dict("list")
    elif dataclasses.is_dataclass(value):
        value = dataclasses.asdict(value)
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None if math.isnan(value) else str(value)
    return value


def differences(was, now, rel, path=""):
    """What `now` has lost or changed. It may have more keys. Figures that are themselves errors get more room."""
    if isinstance(was, dict) and isinstance(now, dict):
        for key, each in was.items():
            yield from differences(each, now[key], rel, f"{path}/{key}") if key in now else [f"{path}/{key} is gone"]
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for place, pair in enumerate(zip(was, now, strict=True)):
            yield from differences(*pair, rel, f"{path}/{place}")
    elif isinstance(was, float) and isinstance(now, float):
        if not math.isclose(was, now, rel_tol=rel, abs_tol=10 * rel if "error" in path else 0.0):
            yield f"{path} was {was}, and is {now}"
    elif was != now:
        yield f"{path} was {was!r}, and is {now!r}"


if __name__ == "__main__":
    names = sys.argv[2:] or CALLS
    lines = [f"{json.dumps(name)}: {json.dumps(plain(CALLS[name]()), separators=(',', ':'))}" for name in names]
    with open(sys.argv[1], "w", encoding="ascii") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
