"""Lists given from Python or on the command line, and the options that stand for keys."""

import numpy as np
import pytest

import pecnet
from pecnet import Compound, InputError, Module, PecnetWarning, param, slot
from pecnet.modules import GAF


def variables(*scenario, **options):
    return [run.variables for run in pecnet.runs(*scenario, **options)]


def test_lists_of_protocols_and_sizes_are_swept():
    results = pecnet.run("peco", protocol=["DESK", GAF], nodes=np.array([3, 5]), periods=1, jobs=1)
    done = [(trace.parameters["SensorNetwork.node[*].protocol.typename"], len(trace["nodes/x"])) for trace in results]
    assert done == [("DESK", 3), ("DESK", 5), ("GAF", 3), ("GAF", 5)]
    assert results.traces[-1].about["variables"] == {"protocol": "GAF", "nodes": "5"}


@pytest.mark.parametrize("given", [[0.002, "1min"], ("2ms", 60), "[2ms, 1min]"])
def test_a_list_is_a_sweep_unless_the_parameter_takes_one(ini, given):
    results = pecnet.run(ini(""), settings={"**.delay": given, "**.ports": [1, 2]}, jobs=1)
    values = [[trace.parameters[f"Net.node[*].app.{name}"] for name in ("delay", "ports")] for trace in results]
    assert values == [["0.002s", "[1, 2]"], ["60s", "[1, 2]"]]


def test_a_list_narrows_the_files_sweep_and_keeps_its_names_and_steps(ini):
    file = ini("*.count = ${n=1, 2, 3}\n*.rate = ${r=4, 5, 6 ! n}\n**.delay = ${d=1, 2}s")
    narrowed = variables(file, settings={"*.count": [3, 1], "**.delay": ["2s"]})
    assert narrowed == [{"n": "3", "r": "6", "d": "2"}, {"n": "1", "r": "4", "d": "2"}]
    with pytest.raises(InputError, match="b steps with a"):
        variables(ini("**.ports = ${a=1, 2}\n*.rate = ${b=4, 5 ! a}"), settings={"**.ports": [1, 2]})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"settings": {"*.rate": []}}, "the list is empty"),
        ({"settings": {"*.rate": [1, 1]}}, "has 1 twice"),
        ({"settings": {"*.rate": [1, "2s"]}}, "not 2s .in the run with rate=2s"),
        ({"settings": {"**.ports": [1, "x"]}}, "expected a number, not x"),
        ({"repeat": [1, 2]}, "one number"),
        ({"nodes": 3}, "--nodes: this network has no topology.*count, rate"),
        ({"protocol": "GAF"}, "--protocol: this network has no slot named protocol"),
        ({"periods": 3}, "--periods: this network has no periods.*sim-time-limit"),
        ({"topology": "a.csv"}, "^--topology: this network has no topology[^\n]*$"),
    ],
)
def test_refused(ini, options, cause):
    with pytest.raises(InputError, match=cause):
        pecnet.runs(ini(""), **options)


class Panel(Module):
    power: float = param("1mW")


class Roof(Compound):
    panel = slot(Panel, optional=True)


def test_a_key_in_an_empty_slot_says_to_fill_it():
    with pytest.raises(InputError, match=r"the slot panel is empty, so set \*\*\.panel\.typename"):
        pecnet.build(None, network=Roof, settings={"**.panel.power": "2mW"})
    with pytest.raises(InputError, match=r"did you mean \*\*\.panel\.power"):
        pecnet.build(None, network=Roof, settings={"**.panel.powr": "2mW", "*.panel.typename": Panel})


@pytest.mark.parametrize("key", ["**.initial_energy", "**.battery.initial_energy"])
def test_a_line_that_every_node_overrules_is_a_warning(ini, key, recwarn):
    file = ini(f"{key} = 5J\ninclude peco", "b.ini")
    pecnet.build(file, topology=ini("x,y,energy\n0,0,1\n3,4,\n", "some.csv"))
    assert not [each for each in recwarn if "no effect" in str(each.message)]
    with pytest.warns(PecnetWarning, match=r"line 1: this line has no effect on SensorNetwork\.node\[\*]\.battery"):
        pecnet.build(file, topology=ini("x,y,energy\n0,0,1\n3,4,2\n", "all.csv"))


def test_a_network_of_another_kind_does_not_meet_the_default_scenario():
    assert [trace.about["scenario"] for trace in pecnet.run(network=Roof)] == ["Roof"]
    assert "peco.ini" in pecnet.build(network="SensorNetwork", nodes=2).network.topology.where("typename")
