import contextlib
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from pecnet.errors import InputError
from pecnet.values.expressions import parse, quote
from pecnet.values.units import Quantity, parse_unit


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5m", Quantity(5, "m")),
        ("60 min", Quantity(3600, "s")),
        ("9.72mW", Quantity(0.00972, "W")),
        ("250kbps", Quantity(250_000, "bps")),
        ("14B", Quantity(112, "b")),
        ("-3\N{MICRO SIGN}s", Quantity(-3e-6, "s")),
        ("50nJ/b", Quantity(5e-8, "J/b")),
        ("0.5mJ / 2b", Quantity(0.00025, "J/b")),
        ("10mW * 1h", Quantity(36, "J")),
        ("2000mAh * 3V", Quantity(21_600, "J")),
        ("1km / 50m", 20.0),
        ("90deg", Quantity(math.pi / 2, "rad")),
        ("360\N{DEGREE SIGN}", Quantity(math.tau, "rad")),
        ("180deg/s * 2s", Quantity(math.tau, "rad")),
        ("64 bytes", Quantity(512, "b")),
        ('"mac-" + "a" + string(2 * 3)', "mac-a6"),
        ("1 > 2 ? 1s : 2 > 1 ? 2s : 3s", Quantity(2, "s")),
        ("POLYGON ((0 0, 5 0, 5 4, 0 0))", "POLYGON ((0 0, 5 0, 5 4, 0 0))"),
        ("36kmph", Quantity(10, "mps")),
        ("2Mbit/s", Quantity(2e6, "bps")),
        ("25cm2", Quantity(0.0025, "m2")),
        ("5cm * 5cm", Quantity(0.0025, "m2")),
        ("100mW/cm\N{SUPERSCRIPT TWO}", Quantity(1000, "W/m2")),
        ("800W/m^2 * 25cm2", Quantity(2, "W")),
        ("0.0013pJ/bit/m4", Quantity(1.3e-15, "J/b/m4")),
        ("10pJ/b/m2 * 10m * 10m * 1000b", Quantity(1e-6, "J")),
        ("[-25dBm, -3dB]", (Quantity(-25, "dBm"), Quantity(-3, "dB"))),
        ("-95dBm + 2 * 3dB", Quantity(-89, "dBm")),
        ("0dBm - -95dBm", Quantity(95, "dB")),
        ("1 + 2 * 3 - 4", 3),
        ("(1 + 2) * 3", 9),
        ("8 / 2 / 2", 2.0),
        ("1 - 0.9", 0.1),
        ("100_000", 100_000),
        ("1e3", 1000.0),
        ("0e999999999999999999999", 0.0),
        ("True", True),
        ("none", None),
        ('"none"', "none"),
        ("'a b'", "a b"),
        (r'"C:\new\table.csv"', r"C:\new\table.csv"),
        ("PeCO", "PeCO"),
        ("my.py:Mine", "my.py:Mine"),
        ("../my data/f.csv", "../my data/f.csv"),
        ("2024 field (2).csv", "2024 field (2).csv"),
        ("[1, [2m, GAF], []]", (1, (Quantity(2, "m"), "GAF"), ())),
        ('1 < 2 && !("a" == "b") || false', True),
        ("7 % 4 == 3", True),
    ],
)
def test_constant(text, value):
    result = parse(text).evaluate()
    assert result == value
    assert type(result) is type(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing"),
        ("5 parsecs", "unknown unit 'parsecs'"),
        ("5mw", "did you mean mW or MW"),
        ("5m + 1s", "between a number in m and a number in s"),
        ("1day", "write 1d"),
        ("2 hours", "write 2h"),
        ("10%", "write 0.1 for a share or a chance, and 10 where"),
        ("uniform(5 %, 10%)", "write 0.05"),
        *((text, "logarithms") for text in ("0dBm + 0dBm", "2 * 3dBm", "1mW * 3dB", "3dB - 1dBm", "1dBm/s", "1 / 2dB")),
        ("exponential(3dBm)", "write the power in mW"),
        ('"host" + index', "between text and a number"),
        ("1 < 2 ? 1s : 1m", "two values of one kind"),
        ("0,6", "decimals take a point"),
        ("1e999", "finite"),
        ("9" * 5000, "finite"),
        ("1e200 * 1e200", "finite"),
        ("nan", "finite"),
        ("1 / 0", "division by zero"),
        ('"open', "no closing quote"),
        ("[1, 2", "ends too early"),
        ("uniform(1J, 2s)", "same kind of unit"),
        ("uniform(2, 1)", "low <= high"),
        ("uniform(1)", r"uniform\(low, high\)"),
        ("unifrom(1, 2)", "did you mean uniform"),
        ("bernoulli(1s)", "no unit"),
        ("__import__('os').getcwd()", "unknown function"),
        ("(" * 5000 + "1" + ")" * 5000, "value nesting"),
        ("[" * 5000, "value nesting"),
        ("-" * 5000 + "1", "value nesting"),
        ("uniform(0, 1)" + " + 1" * 5000, "value nesting"),
    ],
    ids=lambda text: text[:30],
)
def test_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("uniform(500J, 0.7kJ)", stats.uniform(500, 200)),
        ("normal(5J, 2J)", stats.norm(5, 2)),
        ("truncnormal(1J, 2J)", stats.truncnorm(-0.5, math.inf, 1, 2)),
        ("1J + 2 * exponential(3J)", stats.expon(1, 6)),
        ("triangular(0J, 1J, 4J)", stats.triang(0.25, 0, 4)),
    ],
)
def test_draws_follow_their_law(text, law):
    rng, expression = np.random.default_rng(0), parse(text)
    assert expression.random
    assert expression.unit == "J"
    assert stats.kstest([expression.evaluate(lambda: rng).value for _ in range(2000)], law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("text", "values", "mean"),
    [("intuniform(1, 3)", {1, 2, 3}, 2), ("bernoulli(0.2)", {0, 1}, 0.2), ("choice(2, 3)", {2, 3}, 2.5)],
)
def test_discrete_draws(text, values, mean):
    rng = np.random.default_rng(0)
    sample = [parse(text).evaluate(lambda: rng) for _ in range(2000)]
    assert set(sample) == values
    assert np.mean(sample) == pytest.approx(mean, abs=0.06)


@given(st.integers(0, 10**9), st.integers(0, 9))
def test_a_quantity_is_the_nearest_float(digits, places):
    assert parse(f"{digits}e-{places}mW").evaluate().value == float(Fraction(digits, 10 ** (places + 3)))


@given(st.text(st.characters(exclude_characters="\n")))
def test_quoted_text_reads_back(text):
    assert parse(quote(text)).evaluate() == text


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"()[],+-*/%<!\"' .e", "1", "0", "2.5", "m", "==", "&&", "true", "normal("])))
def test_any_text_is_a_value_or_an_input_error(pieces):
    with contextlib.suppress(InputError):
        value = parse("".join(pieces)).evaluate(np.random.default_rng)
        assert isinstance(value, bool | int | float | str | Quantity | tuple)


def test_units_and_pickling():
    assert parse_unit("mW") == (1e-3, "W")
    assert parse_unit("m/s") == (1, "mps")
    assert pickle.loads(pickle.dumps(parse("uniform(1s, 2s)"))).unit == "s"


@pytest.mark.parametrize(
    ("text", "value"),
    [("sqrt(6.25)", 2.5), ("pow(2, 10)", 1024), ("log(exp(2))", 2), ("floor(7 / 2)", 3), ("ceil(7 / 2)", 4)],
)
def test_functions(text, value):
    assert parse(text).evaluate() == value


@pytest.mark.parametrize(
    ("text", "cause"), [("sqrt(-1)", "not a finite"), ("sqrt(4m)", "no unit"), ("pow(2)", r"pow\(x, y\)")]
)
def test_a_function_refuses_what_it_cannot_take(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)
