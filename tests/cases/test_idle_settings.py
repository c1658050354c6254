"""Settings that a run accepts, and that would not do what their user means."""

import warnings

import pytest

import pecnet
from pecnet import InputError, PecnetWarning

SMALL = {"*.topology.width": 12, "*.topology.height": 6}
REPORTING = {"**.app.typename": "Reporter", "**.collection.typename": "OneHop"}
LEACH = {"**.protocol.typename": "LEACH", "**.initial_energy": 1}
FADING = {
    "*.channel.typename": "Medium",
    "*.channel.propagation.typename": "LogNormal",
    "**.radio.typename": "CC2420",
}


def run(settings, **options):
    settings = {"**.protocol.typename": "GAF"} | SMALL | settings
    return pecnet.run(None, periods=1, settings=settings, jobs=1, **(options or {"nodes": 8}))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (LEACH | {"*.monitor.k": 2}, r"monitor.k: no effect, since this run measures no coverage"),
        (LEACH | {"**.sensor.typename": "Sector", "*.required_coverage": 80}, "required_coverage, .*sensor.typename"),
        ({"**.sensor_power": "1mW"}, r"sensor_power: no effect.* \*\*.power.active"),
        ({"**.radio_power": "1mW"}, r"radio_power: no effect.* \*\*.power.listening"),
        ({"**.restart_energy": "50J"}, "nothing charges the batteries"),
        ({"**.protocol.typename": "PEAS", "**.info_size": "200b"}, "no effect on PEAS"),
        ({"**.harvester.typename": "SolarPanel", "**.capacity": "30J"}, "capacity is below the energy_threshold"),
        ({"*.required_coverage": 0.95}, "this is in percent"),
        ({"*.topology.min_coverage": 95, "*.monitor.k": 8, "**.protocol.typename": "AlwaysOn"}, "one plain disk"),
        (REPORTING | {"**.app.interval": "4h"}, "no reading in 75 % of the periods"),
        (REPORTING | {"**.app.interval": "1h", "**.arrivals": "poisson"}, "no reading in 37 % of the periods"),
    ],
)
def test_it_is_told_once(settings, said):
    with pytest.warns(PecnetWarning, match=said) as told:
        run(settings)
    assert len(told) == 1


@pytest.mark.parametrize(
    "settings",
    [
        LEACH,
        {"**.radio_power": "1mW", "**.protocol.typename": "AlwaysOn", "**.keeps_listening": True},
        {"**.restart_energy": "50J", "**.harvester.typename": "SolarPanel"},
        REPORTING | {"**.app.interval": "1h"},
        REPORTING | {"**.arrivals": "poisson"},
    ],
)
def test_a_setting_that_does_its_work_is_not(settings):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        run(settings)
    assert not told


def test_a_boundary_or_targets_beside_nodes_in_feet(tmp_path):
    (file := tmp_path / "feet.csv").write_text("x,y\n5,5\n20,9\n")
    feet = {"*.topology.unit": '"ft"'}
    with pytest.warns(PecnetWarning, match="the nodes are in ft, but the boundary is read in metres"):
        run(feet | {"*.topology.boundary": "POLYGON ((0 0, 12 0, 12 6, 0 0))"}, topology=file)
    with pytest.warns(PecnetWarning, match="the nodes are in ft, but the targets are read in metres"):
        run(feet | {"*.monitor.targets": file}, topology=file)


def test_a_heading_in_degrees_with_no_unit_is_refused():
    with pytest.raises(InputError, match='for degrees, write "90deg"'):
        run({"**.sensor.typename": "Sector", "**.heading": 90})


def test_connected_goes_by_the_links_that_the_medium_has():
    """Every node is within 10 m of another, but shadowing cuts one off."""
    settings = FADING | {"*.topology.connected": True, "**.shadowing": "30dB", "**.transmit_power": "-15dBm"}
    outcomes = set()
    for seed in range(8):
        try:
            graph = pecnet.build(None, nodes=2, seed=seed, settings=SMALL | settings).network.channel.graph
            outcomes.add(graph.number_of_edges())
        except InputError as error:
            outcomes.add("refused" if "the channel's propagation" in str(error) else error)
    assert outcomes == {1, "refused"}


def test_a_delivered_lifetime_of_0_is_explained():
    assert "No reading was made: only a node that has an app" in str(run({"*.sinks": [[1, 1]]}))
    assert "Delivered Lifetime95 is 0: in the first period" in str(run(REPORTING | {"*.sinks": [[19, 3]]}))


@pytest.mark.parametrize(
    ("key", "value", "hint"),
    [
        ("**.radio.transmit_power", "-5dBm", r"belongs to CC2420, so set \*\*.radio.typename too"),
        ("**.field_of_view", "90deg", r"belongs to Sector, so set \*\*.sensor.typename too"),
        ("*.channel.propagation.typename", "LogNormal", r"belongs to Medium, so set \*\*.channel.typename too"),
    ],
)
def test_a_key_of_a_type_that_is_not_in_use_names_that_type(key, value, hint):
    with pytest.raises(InputError, match=hint):
        run({key: value})


def test_statistics_from_python_need_no_quotes_of_their_own():
    (trace,) = run(REPORTING | {"**.delay.statistics": "count, max"})
    assert trace.results["delay:count"] == trace.results["readings_delivered"]


@pytest.mark.parametrize("key", ["*.topology.communication_range", "*.node[*].radio.communication_range"])
def test_a_sink_hears_as_far_as_the_nodes_send(key):
    settings = REPORTING | {key: "40m", "*.sinks": [[30, 3]]}
    assert run(settings).traces[0].results["delivery_ratio"] == 100
    with pytest.warns(PecnetWarning, match="no node is within radio range of a sink"):
        assert run(settings | {"*.sink[*].radio.communication_range": "10m"}).traces[0].results["delivery_ratio"] == 0


def test_a_required_coverage_need_not_be_whole():
    results = run({"*.required_coverage": 90.5})
    assert results.traces[0]["periods/coverage"][0] > 90.5
    assert results.summary()[0]["lifetime_90.5"] == 1


def test_leach_with_a_harvester_is_told_when_its_nodes_come_back():
    settings = {"**.initial_energy": "10uJ", "**.harvester.typename": "ConstantHarvester", "**.harvester.power": "1uW"}
    with pytest.warns(PecnetWarning, match=r"come back with 0.001J.*set \*\*.power.restart_energy"):
        run(LEACH | settings)
