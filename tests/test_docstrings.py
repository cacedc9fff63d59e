"""Every public name says what it takes and gives, and has an example; and every example in the package runs."""

import doctest
import inspect
import pkgutil
import re
from functools import cached_property
from importlib import import_module

import pytest

import wearout as wo
from tests.support import ROOT

METHODS = {
    wo.Fit: "summary quantiles density joint_density log_evidence warnings diagnostics idata model save lower_bound "
    "hazard mission predictive_life probability forecast outlives levels stress_for modes groups "
    "still_to_fail burn_in to_arviz pymc_source",
    wo.Check: "table conclusion",
    wo.LifeData: "from_intervals describe digest to_frame",
    type(wo.family("bs")): "pdf cdf sf logpdf logcdf logsf hazard quantile mean variance moment random",
}
PUBLIC = {
    **{name: getattr(wo, name) for name in wo.__all__ if name != "__version__"},
    **{f"plots.{name}": getattr(wo.plots, name) for name in wo.plots.__all__},
    **{f"{owner.__name__}.{name}": getattr(owner, name) for owner, names in METHODS.items() for name in names.split()},
}
MADE_BY_WEAROUT = (wo.Fit, wo.Check, wo.NoPosteriorError, wo.NoEstimateError, wo.InputError, wo.WearoutError)


def with_examples():
    names = (each.name for each in pkgutil.walk_packages(wo.__path__, "wearout."))
    sources = {name: ROOT / f"{name.replace('.', '/')}.py" for name in names}
    for name, path in sources.items():
        if ">>>" in (path if path.exists() else path.with_suffix("") / "__init__.py").read_text(encoding="utf-8"):
            yield from (each for each in doctest.DocTestFinder().find(import_module(name)) if each.examples)


EXAMPLES = {each.name: each for each in with_examples()} | {
    # doctest passes over a cached property.
    name: doctest.DocTestParser().get_doctest(thing.__doc__, {}, name, None, None)
    for name, thing in PUBLIC.items()
    if isinstance(thing, cached_property)
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_gives_its_parameters_its_result_and_an_example(name):
    thing = PUBLIC[name]
    text = inspect.cleandoc(thing.__doc__)
    assert any(inspect.cleandoc(each.docstring) == text for each in EXAMPLES.values()), "no example of it is run"
    if not callable(thing) or thing in MADE_BY_WEAROUT:
        return
    signature = inspect.signature(thing.dist if thing is wo.BirnbaumSaunders else thing)
    described = {word for line in re.findall(r"^    ([\w, ]+):", text, re.MULTILINE) for word in line.split(", ")}
    assert set(signature.parameters) - {"self", "options"} <= described
    assert "Returns:" in text or inspect.isclass(thing) or signature.return_annotation == "None"


def compiles(name):
    return any("pool=" in each.source for each in EXAMPLES[name].examples)


@pytest.mark.parametrize("name", [pytest.param(each, marks=[pytest.mark.slow] * compiles(each)) for each in EXAMPLES])
def test_an_example_runs_and_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example, report = EXAMPLES[name], []
    example.globs["wo"] = wo
    result = doctest.DocTestRunner().run(example, out=report.append)
    assert (result.attempted > 0, "".join(report)) == (True, "")
