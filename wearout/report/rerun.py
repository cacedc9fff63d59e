"""What a reader needs to get the same result again."""

from __future__ import annotations

import platform
import shlex
from collections.abc import Sequence

import numpy as np

from wearout import stack
from wearout.data.examples import EXAMPLES, example
from wearout.data.life_data import LifeData
from wearout.fits.fit import Fit
from wearout.fits.run import HPD
from wearout.models.identity import own_parts
from wearout.models.quantities import BLife, Quantity, Reliability
from wearout.report.result import Result
from wearout.validation.check import Questions
from wearout.version import __version__

_ALWAYS, _FOR_MCMC = ("numpy", "scipy", "matplotlib"), ("pymc", "pytensor", "nutpie", "arviz")


def with_seed(command: str, seed: int) -> str:
    """The command, with the seed that was drawn for it if it named none."""
    words = shlex.split(command)
    end = words.index("--") if "--" in words else len(words)
    if any(word.partition("=")[0] == "--seed" for word in words[:end]):
        return command
    return shlex.join([*words[:end], "--seed", str(seed), *words[end:]])


def python_for(result: Result, reading: str = "", printing: bool = False) -> str:
    """`reading` is the call that gives the data, if it is known. With `printing`, the lines show what they find."""
    fit, run, name = result.fit, result.fit.run, result.fit.data.source.name
    stresses = fit.assumptions.stresses
    population = fit.assumptions.population
    columns = [
        *(stresses.columns if stresses else ()),
        *([population.column] if population and population.column else ()),
    ]
    shipped = name in EXAMPLES and _same(example(name), fit.data, columns)
    with_columns = f", with the column{'s' * (len(columns) > 1)} {', '.join(map(repr, columns))}" * bool(columns)
    fix = f", fix={fit.assumptions.fix_text!r}" if fit.assumptions.fixed else ""
    own = own_parts(fit.assumptions)
    # A name alone would bring in the built-in family or prior of that name.
    family, prior = (
        part if part in own else repr(text) for part, text in (("family", fit.family.name), ("prior", str(fit.prior)))
    )
    reading = reading or f"wo.example({name!r})" * shipped
    lines = [
        "import wearout as wo",
        f"data = {reading}" if reading else f"# data: the LifeData whose digest() is given below{with_columns}",
        *(f"# {part}: your own {each['class']}, with the settings {each['settings']}" for part, each in own.items()),
        f"fit = wo.fit(data, {family}, prior={prior}{fix}{_structure_keywords(fit)}, method={run.method!r}, "
        f"seed={run.seed}, draws={run.draws}, chains={run.chains})",
    ]
    return "\n".join([*lines, *(f"print({each})" if printing else each for each in _questions(result))])


def _questions(result: Result) -> list[str]:
    population, answers, level = result.fit.assumptions.population, result.answers, result.summary.level
    quantities = [each.quantity for each in result.summary.figures]
    asked = f"level={level}" + f", interval={HPD!r}" * (result.summary.interval == HPD)
    lines = [f"fit.summary({_ages(quantities)}, {asked})"]
    if result.stress:
        lines.append(f"fit.levels({_ages(result.stress.lives)}, {asked})")
    if population and population.part:
        lines.append(f"fit.{population.part}s({_ages(quantities)}, {asked})")
    lines += [f"fit.probability({each.statement!r})" for each in answers.requirements]
    for each in filter(None, (answers.forecast, answers.forecast_as_tested)):
        lines.append(f"fit.forecast({each.horizon!r}, level={level}{', as_tested=True' * each.as_tested})")
    if result.check and result.check.questions:
        lines.append(f"wo.check(fit, {_ages(result.check.questions.quantities)}{_judged(result.check.questions)})")
    return lines


def _same(shipped: LifeData, data: LifeData, columns: Sequence[str]) -> bool:
    """Equal data need not have equal stresses."""
    return shipped == data and all(
        np.array_equal(shipped.columns.get(each, ()), data.columns[each]) for each in columns
    )


def _structure_keywords(fit: Fit) -> str:
    stresses, population = fit.assumptions.stresses, fit.assumptions.population
    given: dict[str, object] = {"stress": stresses.laws, "use": stresses.use} if stresses else {}
    given |= population.keywords if population else {}
    return "".join(f", {name}={value!r}" for name, value in given.items() if value)


def _ages(quantities: Sequence[Quantity]) -> str:
    at = [each.time for each in quantities if isinstance(each, Reliability)]
    return f"at={at}, b_life={[each.percent for each in quantities if isinstance(each, BLife)]}"


def _judged(asked: Questions) -> str:
    """The keywords of `wearout.check`, but for the user's own estimators."""
    claims = [{each.name: value} for each, value in asked.claims]
    given = {"loss": [each.name for each in asked.losses], "guess": asked.guess, "claim": claims}
    return "".join(f", {name}={value!r}" for name, value in given.items() if value)


def record(fit: Fit) -> dict[str, str]:
    used = _ALWAYS + ("sympy",) * fit.family.is_formula + (_FOR_MCMC if fit.sampled else ())
    packages = [f"{name} {stack.version_of(name)}" for name in used]
    population = fit.assumptions.population
    others = ["stresses"] * bool(fit.assumptions.stresses) + (
        [f"{population.part}s"] if population and population.part else []
    )
    without = f", without their {' or '.join(others)}" * bool(others)
    return {
        "Seed": str(fit.seed) if fit.sampled else f"{fit.seed} (the posterior figures do not depend on it)",
        "Versions": ", ".join([f"wearout {__version__}", f"Python {platform.python_version()}", *packages]),
        "Digest of the data": f"{fit.data.digest()} (SHA-256 of the rows as read{without}, not of the file)",
    }
