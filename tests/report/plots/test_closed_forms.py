"""The closed forms under the posterior density."""

import numpy as np
import pytest

import wearout as wo

LIVES = wo.LifeData([1.0, 2.0, 3.0, 6.0])


def known_shape(prior="gamma:shape=2,rate=3"):
    """The rate's posterior is gamma(2 + 4, 3 + 12)."""
    return wo.fit(LIVES, prior=prior, fix="shape=1", method="exact")


def marks(figure):
    return {line.get_label(): line for line in figure.axes[0].lines if not line.get_label().startswith("_")}


def words(figure):
    return [each.get_text() for each in figure.axes[0].texts]


def test_each_estimate_stands_at_its_value_with_its_verdict():
    figure = wo.plots.closed_forms(known_shape(), quantity="rate")
    found = marks(figure)
    assert found["mle"].get_xdata()[0] == pytest.approx(4 / 12)
    assert found["conjugate"].get_xdata()[0] == pytest.approx(6 / 15)
    assert "The dashes are the posterior's own estimate, 0.4000." in words(figure)
    rows = dict(zip(figure.axes[0].get_yticks(), figure.axes[0].get_yticklabels(), strict=True))
    verdicts = {rows[each.xy[1]].get_text(): each.get_text() for each in figure.axes[0].texts if each.xy[1] in rows}
    assert verdicts["conjugate"] == "accurate, +0.00"
    assert verdicts["mle"].startswith("rough, -0.")
    x, y = figure.axes[0].lines[0].get_data()
    assert x[np.argmax(y)] == pytest.approx(6 / 15, rel=0.02)  # the mode of the logarithm


def test_an_estimate_below_zero_points_off_the_axis_with_its_value():
    fit = known_shape("gamma:shape=1,rate=30")  # Lindley: 1/3 + (1 - 30/3)/12
    figure = wo.plots.closed_forms(fit, quantity="rate")
    assert marks(figure)["lindley"].get_marker() == "<"
    assert "-0.4167" in words(figure)
    assert any(each.startswith("invalid") for each in words(figure))


def test_a_quantity_that_was_not_judged_is_refused():
    with pytest.raises(wo.InputError, match=r"did not judge B1\. Give one of"):
        wo.plots.closed_forms(known_shape(), quantity="B1")
