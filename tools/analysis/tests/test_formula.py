import math

import numpy as np
import pytest

from sweepsim._formula import FUNCTIONS, Formula, FormulaError
from sweepsim._intervals import enclose


def value(text, x=3.0):
    return float(Formula(text, ("x",))(x=x))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -9),
        ("2^3^2", 512),
        ("2**-x", 0.125),
        ("2^-x^0*4", 2),
        ("8/4/2 - 1 - 1", -1),
        ("1.5e1 + .5 + 2. + 1E-1", 17.6),
        ("x.^2./2.*np.cos(π) − np.arctan(0)", -4.5),
        ("not x < 1 and x or 0", 1),
        ("2*e", 2 * math.e),
        ("SIN(Pi/2) + X", 4),
        ("1 + (x > 2) + (x <= 2) - (x != 3) + (x == 3)", 3),
        ("-(x >= 3)", -1),
        ("1 || 0 && 0", 1),
        ("!0 + !x", 1),
        ("x < 1 + 3 && x", 1),
        ("0 ? 1 : 0 ? 2 : 3", 3),
        ("x > 0 ? 1 : 1/0", 1),
        ("if(x - 3, 1, 2) + where(1, 10, 20)", 12),
        ("round(2.5) + round(-2.5)", 1),
        ("mod(-1, x)", 2),
        ("clamp(x, 0, 2) + min(4, x, 5) + max(1, 2)", 7),
        ("hypot(x, 4) + pow(2, x) + cbrt(-8)", 11),
        ("atan2(1, -1)", 0.75 * math.pi),
        ("erf(0.5) + ln(x) + acosh(x)", math.erf(0.5) + math.log(3) + math.acosh(3)),
    ],
)
def test_value(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1 < x < 3",
        "2x",
        "y",
        "sin",
        "x(1)",
        "sin(1, 2)",
        "min(1)",
        "(1",
        "x.real",
        "1" * 10_001,
    ],
    ids=lambda text: text[:12],
)
def test_refusal(text):
    with pytest.raises(FormulaError):
        value(text)


def test_long_and_deep_formulas_need_no_recursion():
    assert value("+".join("x" * 5000)) == 15_000
    assert value("-(" * 2000 + "x" + ")" * 2000) == 3


def test_a_constant_takes_the_shape_of_the_variables():
    assert Formula("2", ("x", "y"))(x=np.zeros(3), y=np.zeros((2, 1))).tolist() == [[2] * 3] * 2


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(x*y)" for name, (_, count) in FUNCTIONS.items() if count == 1),
        *(f"{name}(x, y)" for name, (_, count) in FUNCTIONS.items() if count in (2, None)),
        *(f"floor(x) {sign} floor(y)" for sign in ("<", ">=", "==", "!=", "&&", "||", "/", "-")),
        "clamp(x, y, 2) + x^3 - y^-2 + !floor(x) + (x > y ? -x : y)",
    ],
)
def test_bounds_hold_every_value_in_their_box(text):
    rng, formula = np.random.default_rng(0), Formula(text, "xy")
    low = rng.uniform(-3, 3, (2, 300))
    high = low + 10 ** rng.uniform(-3, 0.5, low.shape)
    x, y = rng.uniform(low, high, (40, *low.shape)).transpose(1, 0, 2)
    least, most = enclose(formula, x=(low[0], high[0]), y=(low[1], high[1]))
    values = formula(x=x, y=y)
    assert not ((values < least - 1e-12) | (values > most + 1e-12)).any()
    assert np.isfinite([least, most]).all(axis=0).any()
