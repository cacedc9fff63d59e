"""Reading a formula: its value is that of Python's own arithmetic, and anything else is refused in a sentence."""

import builtins
import pickle
import re

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import wearout as wo
from wearout.numerics.formulas import read_formula
from wearout.numerics.formulas.syntax import DEEPEST, FUNCTIONS, LONGEST
from wearout.numerics.jets import Jet

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=120)
VALUES = {"a": 0.7, "b": 1.9, "t": 1.3}


def value(text, **values):
    formula = read_formula(text, "It")
    with np.errstate(all="ignore"):
        return float(np.exp(formula.log_value({name: np.log(each) for name, each in (values or VALUES).items()})))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 512),
        ("10-2^2", 6),
        ("5+-2^2", 1),
        ("2^-1", 0.5),
        ("8/4/2", 1),
        ("2**3", 8),
        ("1.5e2 + .5", 150.5),
        ("a × [b − {1}]", 0.63),
        ("b²", 3.61),
        ("e^(2)", np.e**2),
        ("LN(b) + Exp(a)", np.log(1.9) + np.exp(0.7)),
        ("π * cos(a)", np.pi * np.cos(0.7)),
        ("gamma(5)", 24),
        ("(a-b)^2", 1.44),
        ("(a-1)*(a-b)", 0.36),
    ],
)
def test_it_is_read_as_mathematics_is(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-13)


def test_names_may_be_greek_or_pythons_own_words():
    formula = read_formula("lambda * θ ^ gamma + if + e", "It")
    assert (formula.text, formula.names) == ("lambda*θ^gamma+if+e", ("lambda", "θ", "gamma", "if", "e"))
    assert value(formula.text, **dict(zip(formula.names, [2, 3, 2, 1, 5], strict=True))) == pytest.approx(24)
    assert pickle.loads(pickle.dumps(formula)) == read_formula(formula.text, "It")


def test_a_negative_value_has_no_logarithm():
    assert np.isnan(value("a-b"))


def test_a_difference_that_is_zero_has_exact_derivatives():
    (log_a,) = Jet.variables(0.0)
    found = read_formula("(a^t-1)/(a-1)", "It").log_value({"a": log_a, "t": np.log(0.3)})
    with mpmath.workdps(80):
        expected = mpmath.diffs(lambda x: mpmath.log(mpmath.expm1(0.3 * x) / mpmath.expm1(x)), mpmath.mpf("1e-20"), 3)
        assert [found.derivative(k) for k in range(4)] == pytest.approx(list(map(float, expected)), abs=1e-13)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("2t", "2*t"),
        ("lam(t)", "lam*("),
        ("(a)(t)", ")*("),
        ("exp t", "nothing stands between"),
        ("exp*t", "needs brackets"),
        ("expp(t)", "Is it exp?"),
        ("exp(t", "never closed"),
        ("t)", "never opened"),
        ("t+", "lacks one of its sides"),
        ("t*/a", "lacks one of its sides"),
        ("t//a", "means nothing"),
        ("0,5*t", "with a point"),
        ("exp()", "one argument"),
        ("gammainc(t)", "two arguments"),
        ("exp(*t)", "out of place"),
        ("t/(a-a)", "divides by 0"),
        ("log(-t)", "never above 0"),
        ("1e999*t", "out of range"),
        ("e^t+e", "Euler"),
        ("t<1", "'<'"),
        ("t.real", "'.'"),
        ("__import__('os')", "'_'"),
        ("[t for t in t]", "nothing stands between"),
        ("t\0", "'\\x00'"),
        ("t+" * LONGEST + "t", "longer than"),
        ("(" * (DEEPEST + 1) + "t" + ")" * (DEEPEST + 1), "nested"),
        ("-" * 300 + "t", "nested"),
        ("(((((2*t)^12)^12)^12)^12)^12", "too large a power"),
        ("sinh(" * 20 + "t" + ")" * 20, "too intricate"),
    ],
)
def test_anything_else_is_refused_with_its_cure(text, words):
    with pytest.raises(wo.InputError, match=f"(?s)^The density .*{re.escape(words)}"):
        read_formula(text, "The density")


def test_towers_of_numbers_are_never_worked_out():
    assert value("9^9^9^9") == np.inf
    assert value("18^0.7654321987654321") == pytest.approx(18**0.7654321987654321)


def test_no_text_is_run(monkeypatch):
    wo.family("sf=exp(-a*t)")  # libraries may use eval while they load
    seen = []
    for name in ("eval", "exec", "compile"):
        real = getattr(builtins, name)
        monkeypatch.setattr(
            builtins, name, lambda text, *a, real=real, **k: seen.append(str(text)) or real(text, *a, **k)
        )
    wo.family("cdf=(1-exp(-telltale*t))^2.71828/(1+0*t)")
    assert seen
    assert not [each for each in seen if "telltale" in each or "71828" in each]


def _joined(parts):
    return st.one_of(
        st.builds("({}{}{})".format, parts, st.sampled_from("+--*/"), parts),
        st.builds("({})^({})".format, parts, st.sampled_from(["a", "-b", "2", "-1", "0.5", "t"])),
        st.builds("{}({})".format, st.sampled_from([name for name in FUNCTIONS if name != "gammainc"]), parts),
        st.builds("(1-exp(-{}))".format, parts),
    )


def _guarded(function, least=-30):
    def checked(x):
        if not least < x < 30:
            raise ValueError
        return function(x)

    return checked


PLAIN = {name: _guarded(getattr(mpmath, name, mpmath.ncdf)) for name in FUNCTIONS} | {
    name: _guarded(getattr(mpmath, name), least)
    for name, least in {"log": 0, "sqrt": 0, "gamma": 0, "log1p": -1}.items()
}


@SEEDED
@given(st.recursive(st.sampled_from(["a", "b", "t", "1", "2"]), _joined, max_leaves=8))
def test_rewriting_keeps_the_value(text):
    try:
        with mpmath.workdps(60):
            expected = eval(text.replace("^", "**"), PLAIN, {name: mpmath.mpf(each) for name, each in VALUES.items()})
    except (ValueError, TypeError, ZeroDivisionError):
        expected = None
    try:
        found = value(text)
    except wo.InputError:
        assert not isinstance(expected, mpmath.mpf) or re.search(r"\^|sqrt", text)  # a power of 0 is refused
        return
    if isinstance(expected, mpmath.mpf) and 1e-6 < expected < 1e6:
        assert found == pytest.approx(float(expected), rel=1e-8)


@SEEDED
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from([*"ttab19e.,+-*/^()() ", "exp(", "1-"])).map("".join)))
@example("\ud800")
@example("t" + "²" * 100)
def test_any_text_gives_a_family_or_a_sentence(text):
    for whole in (f"cdf={text}", f"sf=exp(-a*t*({text}))", f"{text}=t"):
        try:
            family = wo.family(whole)
        except wo.InputError as error:
            message = str(error)
        else:
            assert wo.family(family.name) == family
            continue
        assert message.startswith(("The formula", "A family's formula"))
