"""Stresses and use conditions as users give them, and the names that come of them."""

import io
import math

import numpy as np
import pytest

import wearout as wo
from wearout.models.stresses.laws import scale_in_header
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of

TIMES = [900, 1400, 310, 420, 95, 160]
CELSIUS = [150, 150, 170, 170, 190, 190]


def lives(**columns):
    return wo.LifeData(TIMES, columns=columns)


@pytest.mark.parametrize(
    ("column", "law", "values", "use"),
    [
        ("temp", "arrhenius", CELSIUS, 50),
        ("Temp (K)", "arrhenius", [423.15, 423.15, 443.15, 443.15, 463.15, 463.15], 323.15),
        ("temp", "arrhenius-kelvin", [423.15, 423.15, 443.15, 443.15, 463.15, 463.15], 323.15),
        ("oven °F", "Arrhenius", [302, 302, 338, 338, 374, 374], 122),
        ("temp", "arrhenius:F", [302, 302, 338, 338, 374, 374], 122),
    ],
)
def test_a_temperature_gives_one_x_in_every_scale(column, law, values, use):
    data = lives(**{column: values})
    (x,) = stresses_of(f"{column}:{law}", f"{column}={use}", data).conditions(data.columns)
    boltzmann = 1.380649e-23 / 1.602176634e-19  # eV/K, exact in the SI
    assert x == pytest.approx([(1 / (c + 273.15) - 1 / 323.15) / boltzmann for c in CELSIUS], rel=1e-7)


@pytest.mark.parametrize(
    ("scale", "headers"),
    [
        ("kelvin", ["kelvin", "K", "Temp (K)", "T [K]", "T/K", "temp_k", "TempK", "TK", "degK", "Kelvins", "Tj, °K"]),
        ("kelvin", ["TEMPK", "temp.K", "DegreesK", "Temperature in K", "Oven C (K)", "K (temp)", "abs_temp_K"]),
        ("fahrenheit", ["Fahrenheit", "F", "Temp (°F)", "temp_degF", "Deg F", "tempf", "Temp ℉", "Temp oF", "T(ºF)"]),
        ("fahrenheit", ["farenheit", "Oven C (°F)", "DegreesF"]),
        ("celsius", ["celsius", "Temp (°C)", "degC", "T_C", "DegreesC", "Oven K (°C)"]),
        (None, ["temp", "Temperature", "oven", "T", "Tj", "temperature of oven", "Tank", "kiln"]),
    ],
)
def test_the_scale_that_a_header_gives(scale, headers):
    assert {header: scale_in_header(header) for header in headers} == dict.fromkeys(headers, scale)


@pytest.mark.parametrize("unit", ["K", "°F", "F", "(K)", "deg F", "kelvin", "[°F]"])
def test_a_scale_in_a_row_of_units_is_not_lost(unit):
    data = wo.read(io.StringIO(f"time,temp\nh,{unit}\n900,400\n1400,400\n310,420\n420,420\n"))
    (column,) = data.columns
    assert stresses_of({column: "arrhenius"}, None, data).terms[0].law.unit == ("°F" if "F" in unit else "K")
    assert stresses_of("temp:arrhenius", "temp=300", data).use == {column: 300}


def test_power_and_linear_are_measured_from_use():
    data = lives(kv=[20, 20, 30, 30, 40, 40], rh=[50, 80, 50, 80, 50, 80])
    found = stresses_of({"KV": "power", "rh": "linear"}, ["kv=10", "rh=60"], data)
    assert [each.name for each in found.slopes] == ["slope[kv]", "slope[rh]"]
    assert found.condition({"kv": 30, "rh": 50}) == pytest.approx((math.log(3), -10))


def test_a_factor_has_a_slope_for_each_category_but_the_first_whatever_the_order_of_rows():
    lots = ["lot 10", "lot 2", "lot 10", "Lot 1", "lot 2", "Lot 1"]
    found = stresses_of("lot:factor", "lot=LOT 2", data := lives(lot=lots))
    assert [each.name for each in found.slopes] == ["slope[lot=lot 2]", "slope[lot=lot 10]"]
    assert np.array(found.conditions(data.columns)).tolist() == [[-1, 0, -1, -1, 0, -1], [1, 0, 1, 0, 0, 0]]
    assert stresses_of("lot:factor", "lot=lot 2", lives(lot=lots[::-1])) == found
    for use in (10, 10.0, "10", "10.0", np.int64(10)):
        assert stresses_of("n:factor", {"n": use}, lives(n=[2, 2, 10, 10, 0.5, 0.5])).use == {"n": "10"}


def test_the_levels_count_their_units_and_failures():
    data = wo.example("motorettes")
    levels = Levels.of(stresses_of("celsius:arrhenius", None, data), data)
    assert [each["celsius"] for each in map(levels.__getitem__, range(len(levels)))] == [150, 170, 190, 220]
    assert (levels.units.tolist(), levels.failures.tolist()) == ([10] * 4, [0, 7, 5, 5])


@pytest.mark.parametrize(
    ("columns", "stress", "use", "says"),
    [
        ({"kv": [20, 20, None, 30, 40, 40]}, "kv:power", None, "missing in row 3.*fill it in"),
        ({"kv": [0, 0, 30, 30, 40, 40]}, "kv:power", None, "above 0.*2 rows.*linear"),
        ({"lot": ["a"] * 6}, "lot:factor", None, "tested at lot=a.*another level"),
        ({"kv": ["20 kV"] * 3 + ["30 kV"] * 3}, "kv:power", None, "plain numbers.*'20 kV'"),
        ({"kv": CELSIUS}, "kv:power", "kv=0", "above 0"),
        ({"kv": CELSIUS}, "kv:power", "kv=high", "finite number"),
        ({"kv": CELSIUS}, "kv:power", "10", "--use kv=10"),
        ({"kv": CELSIUS}, "kv:power", "volts=10", "no stress here.*'kv'"),
        ({"kv": CELSIUS}, "kv:power", ["kv=1", "kv=2"], "twice"),
        ({"kv": CELSIUS}, "kv", None, "--stress kv:power"),
        ({"kv": CELSIUS}, "kv:eyring", None, "no law 'eyring'"),
        ({"kv": CELSIUS}, ["kv:power", "KV:linear"], None, "twice"),
        ({"kv": CELSIUS}, "volts:power", None, "Choose from 'kv'"),
        ({}, "volts:power", None, "nothing but the lives"),
        ({"kv": CELSIUS}, None, "kv=1", "--use needs a stress"),
        ({"c": [-300, *CELSIUS[1:]]}, "c:arrhenius", None, "absolute zero, -273.15 °C"),
        ({"T (K)": CELSIUS}, "T (K):arrhenius", "T (K)=-20", "absolute zero, 0 K"),
        ({"T (K)": CELSIUS}, "T (K):arrhenius-celsius", None, "says kelvin.*rename"),
        ({"kelvin or celsius": CELSIUS}, "kelvin or celsius:arrhenius", None, "two scales"),
        ({"lot": list("aabbcc")}, "lot:factor", "lot=d", "untested category.*'a', 'b', 'c'"),
        ({"lot": ["a", "", "b", "b", "c", "c"]}, "lot:factor", None, "missing in row 2"),
        ({"a": CELSIUS, "b": [1, 2] * 3}, ["a:linear", "b:linear"], "a=1", "Add --use b=1"),
        ({"a": CELSIUS, "b": [1, 1, 2, 2, 3, 3]}, ["a:linear", "b:linear"], None, "'b' changes in step with 'a'"),
        ({"a": [1, 1, 1, 5, 5, 5], "b": [2, 2, 2, 3, 3, 3]}, ["a:power", "b:arrhenius"], None, "in step"),
        ({"a": CELSIUS, "lot": list("aabbcc")}, ["a:arrhenius", "lot:factor"], None, "in step"),
    ],
)
def test_bad_input_gets_its_cause_and_its_cure(columns, stress, use, says):
    with pytest.raises(wo.InputError, match=says):
        wo.fit(lives(**columns), stress=stress, use=use, method="exact")


@pytest.mark.parametrize("column", ["kV/mm", "Load [kN]", "a=b, c~d; e^2", "S (MPa", "σ²", "x:y"])
def test_a_slope_is_named_in_a_prior_and_in_fix_whatever_its_column_is_called(column):
    stresses = stresses_of(f"{column}:power", f"{column}=100", lives(**{column: CELSIUS}))
    name = f"slope[{column}]"
    model = model_of(prior=f"{name}~-12..-4, shape~gamma(2,1)", stresses=stresses)
    assert f"{name} lies between -12 and -4" in model.describe()
    assert model_of(prior=str(model.prior), stresses=stresses) == model
    assert model_of(prior={"slope": "-12..-4", "shape": "gamma(2,1)"}, stresses=stresses) == model
    assert model_of(fix=f"shape=2,{name}=-8", stresses=stresses).fixed == {"shape": 2, name: -8}


def test_a_prior_on_a_slope_may_be_as_small_as_its_unit_makes_it():
    stresses = stresses_of("pa:linear", "pa=1e8", lives(pa=np.array(CELSIUS) * 1e7))
    assert "between -6e-10 and -4e-10" in model_of(prior="slope~-6e-10..-4e-10", stresses=stresses).describe()


def test_a_slope_among_the_ranges_is_shown_its_own_form():
    with pytest.raises(wo.InputError, match=r"'shape~1\.\.3, slope\[c\]~0\.5\.\.0\.9'"):
        model_of(prior="ranges:shape=1..3,slope[c]=0.5..0.9")


def test_a_column_that_is_named_as_a_stress_takes_no_other_role():
    text = "n,cycles\n2,900\n2,1400\n3,310\n3,420\n"
    assert wo.read(io.StringIO(text)).units == 10
    data = wo.read(io.StringIO(text), stress="n")
    assert (data.units, data.columns["n"].tolist()) == (4, [2, 2, 3, 3])
    assert "stress 'n'" in data.describe()
    assert "unused" not in data.describe()
    with pytest.raises(wo.InputError, match="read as the count"):
        wo.fit(wo.read(io.StringIO(text)), stress="n:power")
    with pytest.raises(wo.InputError, match="--time and --stress both name"):
        wo.read(io.StringIO(text), time="cycles", stress="cycles")
    with pytest.raises(wo.InputError, match="line 3, column 'n': an empty cell gives no stress"):
        wo.read(io.StringIO(text.replace("2,1400", ",1400")), stress="n")


def test_a_table_of_units_at_risk_is_read_level_by_level():
    text = "hours,at risk,failures,level,rig\n10,9,2,1,4\n10,5,1,2,4\n20,7,3,1,4\n20,4,4,2,4\n15,3,1,2,5\n"
    data = wo.read(io.StringIO(text), stress=["level", "rig"])
    levels = Levels.of(stresses_of(["level:linear", "rig:linear"], None, data), data)
    assert (levels.units.tolist(), levels.failures.tolist()) == ([9, 5, 3], [5, 5, 1])


def test_a_fit_does_not_call_its_stress_unused():
    rows = "".join(f"{t},{c},A{i},x\n" for i, (t, c) in enumerate(zip(TIMES, CELSIUS, strict=True)))
    data = wo.read(io.StringIO("hours,celsius,serial,note\n" + rows))
    fit = wo.fit(data, stress="celsius:arrhenius", method="exact")
    assert "stress 'celsius', unused 'serial' and 'note'" in fit.data.describe()
    assert "unused 'celsius'" in data.describe()


def test_a_flat_slope_is_the_reference_prior_spelled_out():
    stresses = stresses_of("c:arrhenius", "c=100", lives(c=CELSIUS))
    assert model_of("bs", "slope~flat, shape~0.1..2, scale~1e3..1e6", stresses=stresses).boxed
