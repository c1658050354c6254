"""Ini files as OMNeT++'s users write them."""

import json
from pathlib import Path

import pytest

import pecnet
from pecnet import InputError, PecnetWarning
from pecnet.config.patterns import Pattern

CASES = json.loads(Path(__file__).with_name("ini-sweeps.json").read_text())["cases"]


@pytest.mark.filterwarnings("ignore:.*run-time")
@pytest.mark.parametrize("name", CASES)
def test_the_runs_are_those_of_omnetpp_in_its_order(ini, name):
    unnamed = {"0": "a", "1": "b"}  # named after their keys here
    expected = [{unnamed.get(key, key): text.strip('"') for key, text in run.items()} for run in CASES[name]["runs"]]
    runs = pecnet.runs(ini(CASES[name]["ini"], "x.ini"), config="X")
    assert [{**run.variables, "repetition": str(run.repetition)} for run in runs] == expected


FOREIGN = """
    ned-path = .;../src
    cmdenv-log-prefix = %l
    output-vector-file = ${resultdir}/${configname}-${iterationvarsf}#${repetition}.vec
    seed-0-mt = ${1, 2}
    **.delay:vector.vector-recording = false
    **.node[0]**.result-recording-modes = all,-vector
    **.vector-recording = true
    *.node[*].rng-0 = 1
    *.rate = 4
"""


def test_options_of_the_run_time_get_one_notice_and_repeat_no_run(ini):
    with pytest.warns(PecnetWarning) as notices:
        assert pecnet.build(ini(FOREIGN)).network.rate == 4
    (notice,) = notices
    names = (
        "ned-path, cmdenv-log-prefix, output-vector-file, seed-0-mt, vector-recording, result-recording-modes, rng-0"
    )
    assert str(notice.message).endswith(names)


def test_listing_reads_no_value(ini):
    file = ini(r"""
        *.config = xmldoc("a.xml", "//x[@id='1']")
        *.inline = xml("<config>\
            <interface hosts='**' address='10.x.x.x'/></config>")
        *.streams = [{name: "a", pcp: 0},
                     {name: "b", filter: expr(udp.destPort == 1000)}]
        *.port$o[0].channel.address = 0xFF
        *.service = erlang_k(${k = 1, 2}, ${t = 0.04s})
        *.host[*].x = default
    """)
    assert [run.variables for run in pecnet.runs(file)] == [{"k": "1", "t": "0.04s"}, {"k": "2", "t": "0.04s"}]
    with pytest.raises(InputError, match="line 1: unknown function xmldoc"):
        pecnet.runs(file, check=True)


def lines_blamed(file, **options):
    with pytest.raises(InputError) as error:
        pecnet.runs(file, **options)
    return [int(text.split(":")[0].split()[-1]) for text in str(error.value).splitlines()]


def test_all_errors_come_at_once(ini):
    file = ini("""
        repeats = 3
        **.delay = 5m
        **.nmae = x
        *.count = 9.5
        *.node[8].rate = 2
        **.app.rate = 0,5
        **.ports 3
        sim-time-limit = 3J
    """)
    assert lines_blamed(file, check=True) == [1, 2, 3, 4, 6, 7, 8]
    assert lines_blamed(file) == [1, 7]
    assert lines_blamed(ini("*.rate = ${a=1,\n*.count = ${b=1,,2}\n**.delay = 1day\nsed = 1")) == [1, 2, 3, 4]
    assert lines_blamed(ini("*.rate = ${a}\n*.count = ${b}")) == [1, 2]


def test_an_error_that_hides_the_network_has_no_echoes(ini):
    assert lines_blamed(ini("netwrok = net.py:Net\n**.delay = 1s", "b.ini"), check=True) == [1]
    assert lines_blamed(ini('**.app.typename = "net.py:Burst\n**.burst_length = 2'), check=True) == [1]


def test_built_in_variables_and_variables_in_keys_reach_the_modules(ini):
    file = ini("""
        [X]
        repeat = 2
        seed-set = ${runnumber}
        **.name = "${configname}-${runnumber}-${seedset}-${iterationvarsf}"
        *.node[${n}].rate = ${r=5, 6 ! repetition}
        *.rate = ${n=0, 2}
    """)
    results = pecnet.run(file, config="X", jobs=1)
    names = [trace.parameters["Net.node[*].app.name"] for trace in results]
    assert names == ["X-0-0-n=0,r=5-", "X-1-1-n=0,r=6-", "X-2-2-n=2,r=5-", "X-3-3-n=2,r=6-"]
    network = pecnet.build(file, config="X", settings={"*.rate": 2}, repetition=1).network
    assert [node.rate for node in network.node] == [1, 1, 6]


def test_the_rest_of_the_loops_go_where_the_star_is(ini):
    file = ini("repeat = 2\niteration-nesting-order = *, a\n*.rate = ${a=1, 2}\n*.count = ${b=3, 4}")
    runs = [f"{run.variables['b']}{run.repetition}{run.variables['a']}" for run in pecnet.runs(file)]
    assert runs == sorted(runs)
    assert len(set(runs)) == 8


@pytest.mark.parametrize(
    ("key", "matched"),
    [("h{2..11}", "h2 h10"), ("h{..1}*", "h1 h1a"), ("h{0-1}", "h1"), ("h{^0-9}", "ha"), ("h1{a-cx}", "h1a")],
)
def test_braces_in_a_pattern(key, matched):
    names = ["h1", "h2", "h10", "h12", "ha", "h1a"]
    assert [name for name in names if Pattern.parse(key).covers(Pattern.parse(name))] == matched.split()


@pytest.mark.filterwarnings("ignore:the run ended")
def test_the_warm_up_reaches_the_simulation_and_the_key(ini):
    file = ini("warmup-period = ${w=0s, 1min}\nsim-time-limit = 1h")
    assert pecnet.build(file, settings={"warmup-period": "1min"}).warmup == 60
    assert len({trace.about["run_key"] for trace in pecnet.run(file, jobs=1)}) == 2
