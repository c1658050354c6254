"""Paths, and the links, subregions and covers that follow them."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import pecnet
from pecnet import InputError, PecnetWarning
from pecnet.modules.mobility.fleet import Fleet
from pecnet.modules.mobility.track import Track

WANDER = {"**.mobility.typename": "RandomWaypoint", "*.monitor.stop_coverage": 0}


def wanderers(nodes, **settings):
    return pecnet.build("peco", nodes=nodes, protocol="GAF", settings=WANDER | settings)


def test_random_waypoint_spends_its_known_share_in_the_central_quarter():
    fleet = wanderers(60, **{"*.topology.width": 20, "*.topology.height": 20}).network.fleet
    samples = np.concatenate([fleet.at(time) for time in range(200, 20_200, 20)])
    # 60,000 samples, about two legs apart: the standard error is 0.2 points.
    assert 100 * (abs(samples - 10) <= 5).all(axis=1).mean() == pytest.approx(45.5, abs=0.7)


def test_its_mean_speed_over_time_is_the_harmonic_one_and_pauses_count():
    fleet = wanderers(40, **{"**.min_speed": 1, "**.max_speed": 4}).network.fleet
    speeds = [np.hypot(*(fleet.at(time) - fleet.at(time + 1e-3)).T) / 1e-3 for time in range(200, 10_200, 20)]
    assert np.mean(speeds) == pytest.approx(3 / math.log(4), rel=0.015)
    fleet = wanderers(40, **{"**.max_speed": 0.5, "**.pause": 30, "*.topology.width": 25}).network.fleet
    resting = [(fleet.at(time) == fleet.at(time + 1e-3)).all(axis=1) for time in range(200, 10_200, 20)]
    assert np.mean(resting) == pytest.approx(30 / (30 + 0.5214 * 25 / 0.5), abs=0.015)


def test_it_stays_within_a_boundary_with_a_hole():
    ring = "POLYGON ((0 0, 30 0, 30 20, 0 20, 0 0), (10 5, 20 5, 20 15, 10 15, 10 5))"
    fleet = wanderers(5, **{"*.topology.boundary": ring}).network.fleet
    samples = np.concatenate([fleet.at(time) for time in range(0, 600, 2)])
    assert shapely.intersects_xy(shapely.from_wkt(ring), samples).all() and np.ptp(samples[:, 0]) > 20


WAYPOINTS = st.lists(st.tuples(st.integers(0, 9), st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=8)


def track_of(steps):
    rows = np.array(steps, dtype=float)
    return Track(np.column_stack([rows[:, 0].cumsum(), rows[:, 1:]]), math.inf, "it")


@given(WAYPOINTS, st.floats(0, 60), st.floats(0.1, 9))
def test_a_track_keeps_its_word_on_how_long_it_stays_near(steps, time, metres):
    times = np.cumsum([step[0] for step in steps])
    track = track_of(steps)
    here, until = track.position(time), min(track.stays_within(metres, time), 100)
    if time not in times:
        assert here == pytest.approx([np.interp(time, times, [step[axis] for step in steps]) for axis in (1, 2)])
    assert until >= time - 1e-9
    for later in np.linspace(time, until, 40)[:-1]:
        assert math.dist(here, track.position(later)) <= metres + 1e-9


@given(st.lists(WAYPOINTS, min_size=1, max_size=5), st.lists(st.floats(0, 60), max_size=12), st.floats(0.1, 9))
def test_a_fleet_finds_who_is_near_as_brute_force_does(paths, times, radius):
    resting = [(1.0, 2.0), (1.0 + radius, 2.0)]
    starts = np.array(resting + [track_of(steps).position(0) for steps in paths])
    fleet = Fleet(starts, dict(enumerate(map(track_of, paths), start=2)), lambda: now, slack=0.5)
    for now in sorted(times):
        earlier, spots = (resting + [track_of(steps).position(time) for steps in paths] for time in (now / 2, now))
        for one, here in enumerate(spots):
            near = [other for other, there in enumerate(spots) if other != one and math.dist(here, there) <= radius]
            assert fleet.near(one, radius) == near
        assert np.array_equal(fleet.at(now / 2), earlier)


@pytest.mark.parametrize("sets_off", [0, 10])
def test_an_approaching_node_is_found_as_soon_as_it_is_in_range(sets_off):
    track = Track([(0, 19.9, 0), (sets_off, 19.9, 0), (sets_off + 19.9, 0, 0)], math.inf, "it")
    fleet = Fleet(np.array([(0.0, 0.0), (19.9, 0.0)]), {1: track}, lambda: now, slack=1)
    for now in np.arange(0, 30, 0.25):
        assert fleet.near(0, 5) == ([1] if now > sets_off + 14.9 else [])


def test_links_are_those_of_the_instant():
    simulation = wanderers(40, **{"**.communication_range": "uniform(10m, 14m)", "**.max_speed": 3})
    network = simulation.network
    table, ranges = network.channel.table, [node.radio.communication_range for node in network.node]
    for time in (0, 0.9, 1.5, 2.7, 4, 7, 500):
        simulation.advance(time)
        spots = [(node.place.x, node.place.y) for node in network.node]
        truth = nx.empty_graph(40)
        pairs = itertools.combinations(range(40), 2)
        truth.add_edges_from((a, b) for a, b in pairs if math.dist(spots[a], spots[b]) <= min(ranges[a], ranges[b]))
        assert [list(table.links[a]) for a in truth] == [sorted(truth[a]) for a in truth]
        assert [table.live_neighbours(a) for a in truth] == [truth.degree[a] for a in truth]
        assert nx.utils.edges_equal(network.channel.graph.edges, truth.edges)


@pytest.fixture
def scripted(tmp_path):
    def scripted(lines, protocol="PeCO", periods=3, **more):
        (file := tmp_path / "walk.movements").write_text("\n".join(lines))
        settings = {"*.node[*].mobility.typename": "Trajectory", "**.file": str(file), "*.monitor.stop_coverage": 0}
        settings |= {"*.topology.width": 25, "*.topology.height": 6}
        settings |= {"**.record_events": True, **more}
        (trace,) = pecnet.run("peco", nodes=2, protocol=protocol, periods=periods, settings=settings)
        return trace

    return scripted


@pytest.mark.parametrize("protocol", ["PeCO", "DiLCO", "GAF", "DESK"])
def test_nodes_that_part_both_work_and_one_sleeps_when_they_meet_again(scripted, protocol):
    trace = scripted(["0 6 3", "0 6 3 100 6 3 3600 20 3 3700 20 3 7200 6 3"], protocol)
    assert trace["periods/x"].tolist() == [[6, 20], [6, 6], [6, 6]]
    assert trace["periods/active"].sum(axis=1).tolist() == [1, 2, 1]


@pytest.mark.parametrize(("end", "solves"), [(6, 1), (7, 3)])
def test_a_leader_reuses_no_cover_made_for_other_positions(scripted, end, solves):
    energies = {"*.node[0].battery.initial_energy": 600, "*.node[1].battery.initial_energy": 200}  # node 0 stays leader
    trace = scripted(["0 6 3", f"0 6 2 10800 {end} 2"], **energies)
    assert len(trace["solves/period"]) == solves


def test_what_cannot_follow_is_refused(scripted):
    for protocol in ("Seam", "Horizon"):
        with pytest.raises(InputError, match=f"{protocol} cannot follow nodes that move"):
            scripted(["0 1 1", "0 2 2"], protocol)
    with pytest.raises(InputError, match="has no track 1, only 1 from 0 to 0"):
        scripted(["0 1 1"])
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (3, 3)}, "pos")
    with pytest.raises(InputError, match="its own links, which cannot follow"):
        pecnet.build(None, topology=graph, settings=WANDER)


def test_unused_tracks_and_a_walk_out_of_the_field_are_told(scripted):
    with pytest.warns(PecnetWarning, match="no node follows 1 of its 3 tracks"):
        scripted(["0 1 1", "0 2 2", "0 3 3"], periods=1)
    with pytest.warns(PecnetWarning, match="leave the field"):
        scripted(["0 1 1", "0 2 2 9 99 2"], periods=1)


def test_movement_sets_no_timer():
    events = []
    for speed in (0.001, 5):
        simulation = wanderers(1, **{"**.min_speed": speed, "**.max_speed": speed, "*.topology.width": 5})
        simulation.advance(5 * 3600)
        events.append(simulation.events)
    still = pecnet.build("peco", nodes=1, protocol="GAF", settings={"*.monitor.stop_coverage": 0, "**.width": 5})
    still.advance(5 * 3600)
    assert events == [still.events + 5 * 8] * 2  # the monitor samples moving sensors 8 times a period
