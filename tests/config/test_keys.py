import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import InputError
from pecnet.config.lines import Line, hidden
from pecnet.config.lookup import Lookup

pytestmark = pytest.mark.filterwarnings("error")

STEPS = {
    "*": r"[^.]*",
    "**": r".*",
    "node[*]": r"node\[\d+\]",
    "node[1]": r"node\[1\]",
    "node[11]": r"node\[11\]",
    "node[0..9]": r"node\[\d\]",
    "node[2..]": r"node\[([2-9]|\d\d)\]",
    "n*[..1]": r"n[^.]*\[[01]\]",
    "a?p": r"a\wp",
    "app": "app",
}
NODES = [f"node[{index}]" for index in (0, 1, 2, 11)]
PATHS = ["Net", *(f"Net.{a}{b}" for a in NODES for b in ("", ".app", *(f".{node}" for node in NODES)))]


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.sampled_from(["*", "**"]), st.lists(st.sampled_from(list(STEPS)), max_size=2)), max_size=5)
)
def test_the_first_match_is_that_of_regular_expressions(keys):
    keys = [[head, *rest] for head, rest in keys]
    lines = [Line.of(".".join([*key, "rate"]), place, "") for place, key in enumerate(keys)]
    lookup = Lookup({line: line.value for line in lines})
    for path in PATHS:
        matches = (place for place, key in enumerate(keys) if re.fullmatch(r"\.".join(map(STEPS.get, key)), path))
        assert getattr(lookup.find(path, "rate"), "value", None) == next(matches, None)
    assert not lookup.first & set(hidden(lines))


def test_a_star_stops_at_a_dot(ini):
    network = pecnet.build(ini("*.rate = 2\n*.*.rate = 3\n**.rate = 4")).network
    assert (network.rate, network.node[0].rate, network.node[0].app.rate) == (2, 3, 4)


def test_a_key_of_many_stars_does_not_backtrack(ini):
    with pytest.raises(InputError, match="matches nothing"):
        pecnet.build(ini("**a" * 200 + ".x = 1"))


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("**.app.dealy", "did you mean **.app.delay?"),
        ("**.Delay", "did you mean **.delay?"),
        ("**.ap.delay", "did you mean **.app.delay?"),
        ("*.delay", "did you mean **.delay?"),
        ("**.app", "did you mean **.app.typename?"),
        ("*.node[3].app.delay", "no module has that index"),
        ("**.app.zzz", "**.app has delay, file, name, ports, rate, typename"),
    ],
)
def test_a_key_that_matches_nothing_gets_the_nearest_name(ini, key, hint):
    with pytest.raises(InputError) as error:
        pecnet.build(ini(f"#\n{key} = 1s"))
    assert str(error.value) == f"a.ini, line 2: the key {key} matches nothing in any run; {hint}"


def test_keys_are_checked_over_the_whole_sweep(ini):
    file = ini('**.app.typename = ${"net.py:App", "net.py:Burst"}\n**.burst_length = 5\n*.count = ${1, 9}')
    assert len(list(pecnet.runs(file, check=True, settings={"*.node[8].rate": 2}))) == 4
    with pytest.raises(InputError, match=r"--set \*\.node\[9]\.rate: .* matches nothing"):
        pecnet.runs(file, settings={"*.node[9].rate": 2})


def test_a_key_of_a_module_that_was_swapped_out_is_no_error(ini):
    file = ini("""
        **.app.typename = net.py:Burst
        **.burst_length = ${b=5, 6}
        *.node[2].rate = 7
        [Plain]
        **.app.typename = net.py:App
    """)
    assert [run.variables for run in pecnet.runs(file, config="Plain", check=True)] == [{}]
    assert len(list(pecnet.runs(file, settings={"*.count": 1}))) == 2
    with pytest.raises(InputError, match="burst_length matches nothing"):
        pecnet.runs(file, config="Plain", settings={"**.burst_length": 2})


def test_a_misspelt_key_is_found_even_under_an_override(ini):
    with pytest.raises(InputError, match=r"line 1: .* did you mean \*\*\.delay"):
        pecnet.build(ini("**.dealy = 1s"), settings={"**.app.typename": "net.py:Burst"})


def test_each_module_draws_its_own_value_and_no_other_line_disturbs_it(ini):
    def delays(text, **options):
        return [node.app.delay for node in pecnet.build(ini(text), **options).network.node]

    text = "**.delay = uniform(1s, 2s)\n"
    first = delays(text)
    assert len(set(first)) == 3
    assert delays(text + "*.count = 5\n**.rate = normal(0, 1)")[:3] == first
    assert not set(first) & {*delays(text, repetition=1), *delays(text, seed=1)}
