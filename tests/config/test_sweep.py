import itertools
import re

import pytest

import pecnet
from pecnet import InputError

pytestmark = pytest.mark.filterwarnings("error")


def values(file, **overrides):
    return [tuple(run.variables.values()) for run in pecnet.runs(file, **overrides)]


def test_the_first_variable_is_outermost_and_the_repetition_innermost(ini):
    runs = list(pecnet.runs(ini('repeat = 2\n*.count = ${n=100..300 step 50}\n**.name = ${p="PeCO","GAF"}')))
    expected = itertools.product(["100", "150", "200", "250", "300"], ["PeCO", "GAF"], [0, 1])
    assert [(run.variables["n"], run.variables["p"], run.repetition) for run in runs] == list(expected)
    assert [run.number for run in runs] == list(range(20))


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("0.1..0.3 step 0.1", "0.1|0.2|0.3"),
        ("3..1 step -1", "3|2|1"),
        ("1..4 step 2, 10", "1|3|10"),
        ("-1..1", "-1|0|1"),
        ("1e2..2e2 step 1e2", "100|200"),
        ("5m..6m step 0.5m", "5m|5.5m|6m"),
        ("1s..2s", "1s|2s"),
        ('"a, b", "}", c', "a, b|}|c"),
        ("uniform(1, 2), [3, 4]", "uniform(1, 2)|[3, 4]"),
    ],
)
def test_the_values_of_a_variable(ini, items, expected):
    assert [value for (value,) in values(ini(f"**.name = ${{x={items}}}"))] == expected.split("|")


def test_references_reach_the_modules(ini):
    file = ini("""
        **.name = "net-${n}-${p}-${repetition}"
        *.count = ${n=2, 3}
        *.rate = 2 * ${x=1 + 1, 5}
        **.app.rate = ${$n * 2} + 1
        **.delay = ${n}ms
        **.file = ${p="a b"}
        repeat = 2
    """)
    found = [trace.parameters for trace in pecnet.run(file, jobs=1)]
    keys = ("Net.rate", "Net.node[*].app.name", "Net.node[*].app.rate", "Net.node[*].app.delay")
    assert [tuple(map(each.get, keys)) for each in found] == [
        (str(2 * x), f"net-{n}-a b-{repetition}", str(2 * n + 1), f"0.00{n}s")
        for n in (2, 3)
        for x in (2, 5)
        for repetition in (0, 1)
    ]


def test_a_value_inside_a_name_or_before_a_unit_stays_as_it_is(ini):
    module = pecnet.build(ini("**.name = site-${d=2024-01}\n**.delay = ${t=1e-3}s")).network.node[0].app
    assert (module.name, module.delay) == ("site-2024-01", 0.001)


@pytest.mark.parametrize(
    ("value", "expected"), [("1+1", 6), ("1 + 1", 6), ("4-2", 6), ("1/2", 24), ("2*3", 2), ("-2", -6)]
)
def test_a_computed_value_stays_whole_in_arithmetic(ini, value, expected):
    assert pecnet.build(ini(f"*.rate = 12 / ${{x={value}}}")).network.rate == expected


def test_lock_step(ini):
    file = ini("*.rate = ${a=0, 0.1}\n**.app.rate = ${b=1, 0.9 ! a}\n*.count = ${n=1, 2}")
    assert values(file) == [("0", "1", "1"), ("0", "1", "2"), ("0.1", "0.9", "1"), ("0.1", "0.9", "2")]


def test_constraint(ini):
    file = ini("*.rate = ${a=1..4}\n*.count = ${b=1..4}\nconstraint = $a < $b && ${b} != 3")
    assert values(file) == [(str(a), str(b)) for a in range(1, 5) for b in range(1, 5) if a < b != 3]
    assert values(ini('**.name = ${p="A", "B"}\n**.delay = ${d=1s, 2min}\nconstraint = $p == "A" || $d > 90s')) == [
        ("A", "1s"),
        ("A", "2min"),
        ("B", "2min"),
    ]


def test_a_range_may_end_at_another_variable(ini):
    assert values(ini("*.rate = ${a=1, 2}\n*.count = ${b=1..$a}")) == [("1", "1"), ("2", "1"), ("2", "2")]


def test_a_nameless_variable_is_named_after_its_key(ini):
    (run, *_) = pecnet.runs(ini("*.rate = ${1, 2}\n**.app.rate = ${3, 4}\n**.app.typename = ${A, B}"))
    assert run.variables == {"rate": "1", "rate_": "3", "app": "A"}


def test_the_seed_may_be_swept(ini):
    assert [run.seed for run in pecnet.runs(ini("seed = ${s=4, 7}"))] == [4, 7]


def test_an_override_narrows_a_sweep_and_keeps_its_names(ini):
    file = ini("*.count = ${n=1, 2, 3}\n*.rate = ${r=4, 5, 6 ! n}\n**.delay = ${d=1, 2}s")
    assert values(file, settings={"*.count": 2, "**.delay": "2s"}) == [("2", "5", "2")]
    assert values(file, settings={"*.count": "${m=7, 8}", "*.rate": 0, "**.delay": "1s"}) == [
        ("7", "0", "1"),
        ("8", "0", "1"),
    ]
    with pytest.raises(InputError, match="line 2: r steps with n, and has no value for n = 9"):
        values(file, settings={"*.count": 9})


def test_a_section_replaces_its_parents_variable(ini):
    file = ini("*.count = ${n=1, 2}\n*.rate = ${n}\n[Wide]\n*.count = ${n=5..7}\n[Fixed]\n*.count = 4")
    assert values(file, config="Wide") == [("5",), ("6",), ("7",)]
    assert pecnet.build(file, config="Fixed").network.rate == 4


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("*.rate = ${a=1, 2", 1, "no closing brace"),
        ("*.rate = ${a=1,, 2}", 1, "a value is missing"),
        ("*.rate = ${a=1..5 by 2}", 1, "write it as 100..300 step 50"),
        ("*.rate = ${a=5..1}", 1, "never reaches its end"),
        ("*.rate = ${a=1..5 step 0}", 1, "never reaches its end"),
        ("**.delay = ${a=1s..5min}", 1, "one unit throughout"),
        ("*.rate = ${a=1, 2}\n*.count = ${b}", 2, "no variable b here; those defined are: a"),
        ("*.rate = ${a=1, 2}\n*.count = ${a=3, 4}", 2, "also defined at a.ini, line 1"),
        ("*.rate = ${a=1, 2}\n*.count = ${b=3 ! a}", 2, "has 1 values for its 2"),
        ("*.rate = ${a=$b}\n*.count = ${b=$a}", 1, "depends on itself"),
        ("*.rate = ${repetition=1, 2}", 1, "built in"),
        ("*.rate = ${a=1, 2}\nconstraint = $a > 5", 2, "leaves no run"),
        ("*.rate = ${a=1, 2}\nconstraint = $a", 2, "true or false"),
        ("*.rate = ${a=1, 2}\nrepeat = ${a}", 2, "repeat cannot depend on a"),
        ("**.delay = ${a=1s, 2m}", 1, "not 2m (in the run with a=2m)"),
        ("*.rate = ${a=1..1e15}", 1, "the limit on runs in a sweep is 1,000,000"),
        ("*.rate = ${a=0..1e299 step 1e-299}", 1, "the limit on runs in a sweep"),
        ("*.rate = ${a=1..999} + ${b=1..999} + ${c=1..9} + ${d=$c}", 1, "the limit on runs in a sweep"),
        ("repeat = 1000001", 1, "the limit on runs in a sweep"),
        ("*.rate = ${a=1..2000} + ${b=1..2000}", 1, "this asks for 4,000,000"),
        ("*.rate = ${a=1..900000} + ${b=1..$a}", 1, "the limit on runs in a sweep"),
        ("*.rate = " + " + ".join(f"${{v{i}=1..999999}}" for i in range(100)), 1, "the limit on runs in a sweep"),
        ("*.rate = " + " + ".join(f"${{v{i}=1}}" for i in range(101)), 1, "the limit on variables in a sweep"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_an_error_names_file_line_and_cause(ini, text, line, cause):
    with pytest.raises(InputError, match=rf"^a\.ini, line {line}: .*{re.escape(cause)}"):
        pecnet.runs(ini(text), check=True)


def test_the_largest_sweep_is_listed_as_it_is_read(ini):
    runs = pecnet.runs(ini("*.rate = ${a=1..1000}\n*.count = ${b=1..1000}"))
    assert str(next(itertools.islice(runs, 1001, None))) == "a=2, b=2, repetition 0"


def test_build_wants_a_single_combination(ini):
    with pytest.raises(InputError, match="sweeps over n"):
        pecnet.build(ini("*.count = ${n=1, 2}"))
    assert pecnet.build(ini("*.rate = ${repetition}"), repetition=5).network.rate == 5
