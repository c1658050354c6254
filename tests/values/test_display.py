import pytest
from hypothesis import given
from hypothesis import strategies as st

from pecnet.kernel.parameters import show
from pecnet.values.display import readable
from pecnet.values.expressions import parse

WRITTEN = """9.72mW 20uW 500J 0.5J 2kJ 5m 25cm 1h 90s 30min 0s 250kbps 14B 50nJ/b 0.0013pJ/b/m4 25cm2 5kmph 1.5mps 90deg
1rad -95dBm 2.4GHz 1000W/m2 0.6 true [9.72mW,1W] [[3,2km],[4,1m]]"""


@pytest.mark.parametrize("text", WRITTEN.split())
def test_a_value_is_shown_as_it_was_written(text):
    text = text.replace(",", ", ")
    assert readable(show(parse(text).evaluate())) == text


@pytest.mark.parametrize("text", ["uniform(0.001s, 2s)", "3600s.csv (0a1b2c3d)", "run 3600s", "12345678e", ""])
def test_other_text_is_unchanged(text):
    assert readable(text) == text


@given(st.floats(1e-18, 1e18), st.sampled_from(["s", "W", "m", "b", "rad", "J/b", "mps"]))
def test_the_readable_form_is_the_same_value(value, unit):
    assert parse(readable(show(value, unit))).evaluate().value == pytest.approx(value, rel=2e-14, abs=0)
