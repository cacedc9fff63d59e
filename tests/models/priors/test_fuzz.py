"""Any text is a prior that reads back and has a density, or is refused in a sentence."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import wearout as wo
from wearout.models.structures import model_of

SEEDED = settings(max_examples=150, derandomize=True, deadline=None, database=None)
NUMBERS = st.one_of(
    st.sampled_from(["0", "1", "2", "0.001", "-1", "1e150", "1e-150", "-1e150", "1e-320", "1e999", "nan", "", "x"]),
    st.floats(1e-9, 1e9).map(repr),
    st.floats(0.1, 10).map(repr),
    st.floats().map(repr),
)
NAMES = st.sampled_from(
    ["shape", "Scale", "rate", "B10", "b0.1", "B1e-300", "B", "shape^2", "scale^-1", "shape^0", "α"]
)
KINDS = ["gamma", "inverse-gamma", "lognormal", "normal", "uniform", "beta"]
RIGHT_SIDES = st.one_of(
    st.builds("{}({},{})".format, st.sampled_from(KINDS), NUMBERS, NUMBERS),
    st.builds("half-normal({})".format, NUMBERS),
    st.builds("{}..{}".format, NUMBERS, NUMBERS),
    st.sampled_from(["flat", "log-flat"]),
)
GRAMMATICAL = st.lists(st.builds("{}~{}".format, NAMES, RIGHT_SIDES), min_size=1, max_size=2).map(", ".join)
PIECES = [*"~~,;()^*=.:-/ 012e²\n\0", "..", "shape", "scale", "rate", "B10", "density=", "exp", "ranges:", *KINDS]
SCRAMBLED = st.lists(st.sampled_from(PIECES), max_size=14).map("".join)


def answered_or_refused(text, family):
    try:
        model = model_of(family, text)
    except wo.InputError as error:
        assert len(str(error)) > 20  # noqa: PT017
        return
    assert model_of(family, str(model.prior)) == model
    assert "nan" not in model.describe(means=True)
    with np.errstate(all="ignore"):
        named = {}
        for each in model.parameters:
            named[each.name] = np.float64(model.prior.likely_coordinate(each, model.family, named))
        assert model.log_prior(*named.values()) < np.inf or np.abs(list(named.values())).max() > 20


@pytest.mark.parametrize("texts", [GRAMMATICAL, SCRAMBLED, st.text(max_size=30)], ids=["grammar", "pieces", "text"])
def test_any_text_is_answered_or_refused(texts):
    @SEEDED
    @given(texts, st.sampled_from(["weibull", "bs", "exponential"]))
    @example("shape~" + "(" * 990, "weibull")
    @example("~" + "," * 990, "weibull")
    @example("density=" + "(" * 5000, "weibull")
    @example("density=9^9^9^9", "weibull")
    def check(text, family):
        answered_or_refused(text, family)

    check()
