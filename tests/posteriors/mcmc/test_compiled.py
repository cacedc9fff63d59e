"""The machine code is PyMC's density, and the cache can do no harm."""

import ctypes
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from wearout import stack
from wearout.data.examples import example
from wearout.data.life_data import LifeData
from wearout.fits.fitting import fit
from wearout.models.families.weibull import Weibull
from wearout.models.structures import model_of
from wearout.posteriors.mcmc.compiled import cache, machine_code
from wearout.posteriors.mcmc.compiled import compiler as compiled
from wearout.posteriors.mcmc.compiled.expression import record
from wearout.posteriors.mcmc.compiled.graph import pm, pt, pytensor, sampling_model
from wearout.posteriors.mcmc.compiled.program import UnsupportedGraphError, program_of
from wearout.posteriors.mcmc.compiled.template import split

EVERY_KIND = LifeData.from_intervals(
    [3, 7, 9, 0, 2, 5, 1], [3, 7, np.inf, 4, 6, 5.00001, np.inf], [1, 2, 3, 1, 2, 1, 4]
)
POINTS = [(0.0, 0.0), (0.37, -1.21), (-2.9, 3.3), (5.2, -5.4), (-5.3, 5.1)]


def call(model, point):
    """The status, the log density and its gradient, as nutpie gets them."""
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
    arrays = [np.array(point, dtype=float), np.zeros(len(point)), np.zeros(1), model.user_data]
    status = signature(model.compiled_logp_func.address)(len(point), *(each.ctypes.data for each in arrays))
    return status, arrays[2][0], arrays[1]


def prepared(family="weibull", **options):
    return split(fit(EVERY_KIND, family, method="exact", **options).exact)


@pytest.mark.parametrize(
    ("family", "prior"),
    [
        ("weibull", "gamma-exponential:xi=3,lambda=2"),
        pytest.param("bs", "inverse-gamma:shape=3,scale=0.2", marks=pytest.mark.slow),
        pytest.param("lognormal", "ranges:shape=0.2..2,B10=1..9", marks=pytest.mark.slow),
    ],
)
def test_machine_code_gives_pymcs_density_and_gradient(family, prior):
    form, data = prepared(family, prior=prior)
    ours, model = compiled.nutpie_model(form, data, print), sampling_model(form, data)
    assert isinstance(ours.compiled_logp_func, machine_code.Function)
    plain = pytensor.compile.mode.Mode(linker="py", optimizer=None)
    log_density = model.logp()
    theirs = pytensor.function(model.value_vars, [log_density, *pt.grad(log_density, model.value_vars)], mode=plain)
    for point in POINTS:
        status, value, gradient = call(ours, point)
        with np.errstate(all="ignore"):
            assert [value, *gradient] == pytest.approx([float(each) for each in theirs(*point)], rel=1e-9, abs=1e-9)
        assert status == 0
        slopes = [(call(ours, point + step)[1] - call(ours, point - step)[1]) / 2e-6 for step in 1e-6 * np.eye(2)]
        assert gradient == pytest.approx(slopes, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("wild", [np.nan, np.inf, -np.inf, 1e300])
def test_a_wild_point_is_refused_without_a_crash(wild):
    assert call(compiled.nutpie_model(*prepared(), print), (wild, wild))[0] > 0


def test_a_formula_keeps_its_numbers_apart():
    first, second = (model_of("bs", f"ranges:shape=0.1..{top},B{top}=5..90") for top in (2, 3))
    formula = record(first.log_prior, [])
    assert record(second.log_prior, numbers := []) == formula
    assert formula(0.3, 2.0, numbers) == second.log_prior(0.3, 2.0)


def test_an_unknown_operation_is_refused_and_not_guessed():
    with pm.Model() as model:
        pm.Deterministic("x", pm.Potential("term", pt.sin(pm.Flat("z"))))
    with pytest.raises(UnsupportedGraphError, match=r"sin|cos"):
        machine_code.compiled(program_of(model))


@pytest.mark.slow
def test_nutpies_own_compiler_takes_over_and_gives_the_same_posterior(monkeypatch):
    def refuse(_):
        raise UnsupportedGraphError

    direct = fit(example("fans"), fix="shape=1", seed=1)
    monkeypatch.setattr(compiled, "_MODELS", {})
    monkeypatch.setattr(machine_code, "compiled", refuse)
    through_numba = fit(example("fans"), fix="shape=1", seed=1)
    assert through_numba.sampled.warnings == ()
    assert through_numba.quantiles("scale") == pytest.approx(direct.quantiles("scale"), rel=0.05)


def test_the_slow_fallback_is_announced_before_it_starts_even_without_progress():
    script = """
import sys, wearout as wo
from wearout import stack
from wearout.posteriors.mcmc.compiled import machine_code, program
def refuse(_): raise program.UnsupportedGraphError
machine_code.compiled = refuse
stack.library("nutpie").compile_pymc_model = lambda model: sys.exit(7)
wo.fit(wo.example("fans"))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (7, "")
    assert "takes a minute or two" in done.stderr


@pytest.fixture(scope="module")
def built():
    form, data = prepared()
    return form, program_of(sampling_model(form, data))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_program_is_kept_for_its_own_structure_and_versions_alone(built, folder, monkeypatch):
    form, program = built
    assert cache.read(form) is None
    cache.write(form, program)
    assert cache.read(form) == program
    assert cache.read(replace(form, inspected=False)) is None
    monkeypatch.setattr(stack, "version_of", lambda _: "99")
    monkeypatch.setattr(cache, "_code_digest", cache._code_digest.__wrapped__)
    assert cache.read(form) is None


def test_a_program_holds_nothing_of_the_data(built):
    form, data = split(fit(example("cracks"), method="exact").exact)
    assert (form, program_of(sampling_model(form, data))) == built


def test_a_family_from_elsewhere_is_never_kept(built, folder):
    form, program = built
    cache.write(replace(form, family=type("Mine", (Weibull,), {"__module__": __name__})()), program)
    assert not folder.exists()


@pytest.mark.parametrize(
    "damage", [lambda raw: b"", lambda raw: raw[:-9], lambda raw: raw.replace(b'"add"', b'"sub"', 1), os.urandom]
)
def test_a_damaged_file_is_ignored_and_replaced(built, folder, damage):
    cache.write(*built)
    (path,) = folder.iterdir()
    path.write_bytes(damage(500 if damage is os.urandom else path.read_bytes()))
    assert cache.read(built[0]) is None
    cache.write(*built)
    assert cache.read(built[0]) == built[1]


def test_a_folder_that_cannot_be_made_costs_only_the_cache(built, folder):
    folder.touch()
    cache.write(*built)
    assert cache.read(built[0]) is None


def test_concurrent_runs_see_whole_files(built, folder):
    def write_and_read(_):
        cache.write(*built)
        return cache.read(built[0])

    with ThreadPoolExecutor(4) as pool:
        assert all(each == built[1] for each in pool.map(write_and_read, range(12)))
    assert len(list(folder.iterdir())) == 1
