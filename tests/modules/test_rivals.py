"""AlwaysOn, PEAS, CCP and OGDC, each against its known result."""

import ast
import inspect
import math

import attrs
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

import pecnet
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment
from pecnet.modules import Mobility

LISTENING, ACTIVE, BIT = 20.05e-3, 9.72e-3, 0.515e-3 / 2
POINTS = np.mgrid[0:25:201j, 0:12.5:101j].reshape(2, -1).T
FIELD = shapely.box(0, 0, 25, 12.5)
ELL = "POLYGON ((0 0, 25 0, 25 6, 10 6, 10 12.5, 0 12.5, 0 0))"
SLOW_RADIO = {"bitrate": "2kbps"}  # packets take tens of milliseconds, so that decisions often cross


def positions(trace):
    return np.column_stack([trace["nodes/x"], trace["nodes/y"]])


def depth(trace, nodes, points=POINTS):
    """How many of those nodes cover each point."""
    return (cdist(points, positions(trace)[nodes]) <= trace["nodes/sensing_range"][nodes]).sum(axis=1)


def keeps_coverage(trace, k, period, points=POINTS):
    live = ~np.isin(trace["periods/status"][period], (0, 6))
    active = trace["periods/active"][period]
    return np.array_equal(depth(trace, active, points).clip(0, k), depth(trace, live, points).clip(0, k))


def events(trace, kind, what):
    table = trace.table("events")
    chosen = (table["kind"] == kind) & (table["what"] == what)
    return table["time"][chosen], table["node"][chosen]


@pytest.mark.parametrize(("listens", "watts"), [(False, ACTIVE), (True, LISTENING)])
def test_always_on_senses_until_its_battery_is_empty(simulate, listens, watts):
    trace = simulate([(3, 3)], protocol="AlwaysOn", energy=100, periods=5, keeps_listening=listens)
    assert events(trace, "status", "OFF")[0] == pytest.approx([100 / watts])
    assert trace["periods/active"].sum() == 100 // (watts * 3600)


@pytest.mark.parametrize("settings", [{}, {**SLOW_RADIO, "first_sleep": "0.5s"}])
def test_peas_workers_are_apart_and_every_sleeper_is_near_one(small, settings):
    trace = small("PEAS", periods=2, nodes=80, **settings)
    at, working = positions(trace), trace["periods/active"][-1]
    assert pdist(at[working]).min() > 3
    assert cdist(at[~working], at[working]).min(axis=1).max() <= 3


def test_a_peas_worker_pays_to_listen_and_is_replaced_when_it_dies(simulate):
    trace = simulate([(3, 3), (4, 3)], protocol="PEAS", energy=100, periods=3, probe_interval="1min", measured_probes=4)
    (began, replaced), workers = events(trace, "status", "ACTIVE")
    died = events(trace, "status", "OFF")[0][0]
    assert sorted(workers) == [0, 1]
    assert 0.9 * 100 / LISTENING < died - began < 100 / LISTENING
    assert 0 < replaced - died < 600


@pytest.mark.parametrize("nodes", [4, 16])
def test_peas_adapts_to_one_rate_of_probes_however_many_sleep(simulate, nodes):
    trace = simulate([(3, 3)] * nodes, protocol="PEAS", periods=7, probe_interval="1min")
    probes = events(trace, "sent", "Probe")[0]
    assert (probes > 3600).sum() == pytest.approx(6 * 60, rel=0.25)


def test_peas_nodes_beyond_the_probing_range_hear_nothing_of_each_other(simulate):
    trace = simulate([(3, 3), (6.1, 3)], protocol="PEAS")
    assert trace["periods/active"].all()
    assert trace["periods/energy/communication"][0] == pytest.approx(2 * (3 * 16 + 64) * BIT)  # 3 probes, 1 reply


def test_a_second_peas_worker_that_loss_made_goes_back_to_sleep(simulate):
    lossy = {"*.channel.loss": 0.4, "attempts": 1, "probe_interval": "1min"}
    trace = simulate([(3, 3)] * 6, protocol="PEAS", periods=4, **lossy)
    assert len(events(trace, "status", "ACTIVE")[0]) > 20
    assert trace["periods/active"].sum(axis=1).mean() < 4


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("settings", [{}, SLOW_RADIO, {"sensing_range": "uniform(2m, 5m)"}])
def test_ccp_keeps_the_k_coverage_of_all_live_nodes_as_they_die(small, k, settings):
    trace = small("CCP", periods=3, **{"*.monitor.k": k, "**.battery.initial_energy": "uniform(50J, 150J)"}, **settings)
    assert trace["periods/live_ratio"][-1] < 90
    assert trace["periods/active_ratio"][0] < 100
    assert all(keeps_coverage(trace, k, period) for period in range(len(trace["periods/coverage"])))


@pytest.mark.parametrize("k", [1, 2])
def test_ccp_keeps_no_node_active_that_it_could_spare(small, k):
    trace = small("CCP", periods=1, **{"*.monitor.k": k})
    active = trace["periods/active"][0]
    disks = shapely.buffer(shapely.points(positions(trace)[active]), 5, quad_segs=256)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([*shapely.boundary(disks), FIELD.boundary])]))
    inner = shapely.point_on_surface(faces)
    members = shapely.contains(disks[:, None], inner[shapely.contains(FIELD, inner)])
    assert members[:, members.sum(axis=0) <= k].any(axis=1).all()


def test_ccp_mends_the_hole_that_two_withdrawals_at_once_leave(simulate):
    crawling = {"info_size": "16b", "bitrate": "40bps", "check_interval": "1h"}  # a packet takes 0.4 s
    trace = simulate([(20 * spot, 3) for spot in range(12) for _ in range(4)], (220, 6), protocol="CCP", **crawling)
    assert trace["periods/active"].reshape(12, 4).any(axis=1).all()


@pytest.mark.parametrize("listens", [False, True])
@pytest.mark.parametrize("protocol", ["CCP", "OGDC"])
def test_an_active_node_pays_for_its_radio_only_if_it_keeps_listening(simulate, protocol, listens):
    trace = simulate([(3, 3)], protocol=protocol, keeps_listening=listens)
    used = 600 - trace["periods/residual_energy"].item()
    assert used == pytest.approx(3600 * (LISTENING if listens else ACTIVE), abs=0.7)


def test_ccp_keeps_its_own_k_and_says_that_another_is_measured(simulate):
    with pytest.warns(pecnet.PecnetWarning, match="CCP plans for 3-coverage"):
        trace = simulate([(3, 3)] * 5, protocol="CCP", **{"**.protocol.k": 3})
    assert trace["periods/active"].sum() == 3


def test_ccp_repairs_a_crash_at_its_next_check_and_pays_for_each(simulate):
    trace = simulate([(3, 3)] * 2, protocol="CCP", keeps_listening=False)
    (worker,) = trace["periods/active"][0].nonzero()[0]
    assert trace["periods/energy/communication"][0] == pytest.approx(6 * 2 * 112 * BIT, rel=0.1)
    awake = 6 * (6 * (LISTENING - ACTIVE) + np.array([1, 2.5]) * LISTENING)  # the worker's radio, and the sleeper
    assert awake[0] < trace["periods/energy/listening"][0] < awake[1] + 0.1
    crashed = simulate([(3, 3)] * 2, protocol="CCP", **{f"*.node[{worker}].failures.crash_at": "[25min]"})
    times, nodes = events(crashed, "status", "ACTIVE")
    assert 1801 <= times[nodes != worker][0] <= 1802.5


@pytest.mark.parametrize("protocol", ["CCP", "OGDC"])
def test_only_the_inside_of_a_boundary_is_covered(protocol):
    def active(boundary):
        # The first node reaches all of the L but not the far corner that it lacks. The second reaches that.
        deployment = Deployment.from_positions([(10, 3), (22, 10)], Field(0, 0, 25, 12.5))
        ranges = {"*.node[0].sensor.sensing_range": 15.5, "**.communication_range": 40}
        first = {"*.node[0].protocol.volunteer_chance": 1} if protocol == "OGDC" else {}
        topology = attrs.evolve(deployment, boundary=boundary)
        (trace,) = pecnet.run(None, protocol=protocol, topology=topology, periods=1, settings=ranges | first)
        return trace["periods/active"][0].tolist()

    assert active(None) == [True, True]
    assert active(shapely.from_wkt(ELL)) == [True, False]


def test_ogdc_covers_nearly_all_that_all_nodes_would_and_rotates(small):
    trace = small("OGDC", periods=3, nodes=80)
    everyone = depth(trace, np.ones(80, bool)) > 0
    for active in trace["periods/active"]:
        assert (depth(trace, active) > 0)[everyone].mean() > 0.997
        assert active.sum() < 16
    assert len(np.unique(trace["periods/active"], axis=0)) == 3


def test_ogdc_grows_a_triangular_lattice_where_nodes_abound(simulate):
    grid = np.mgrid[2:22:17j, 2:22:17j].reshape(2, -1).T
    first = {"*.node[144].protocol.volunteer_chance": 1, "**.volunteer_chance": 1e-6}  # the centre
    trace = simulate(grid, field=(24, 24), protocol="OGDC", **first)
    one, two, three = grid[events(trace, "sent", "PowerOn")[1][:3]]
    assert one.tolist() == [12, 12]
    assert pdist([one, two, three]) == pytest.approx([math.sqrt(3) * 5] * 3, abs=1.5)


@pytest.mark.parametrize("protocol", ["AlwaysOn", "PEAS", "CCP", "OGDC"])
def test_a_rival_needs_nothing_of_its_node_that_a_user_lacks(protocol):
    kind = pecnet.module_types()[protocol]
    code = list(ast.walk(ast.parse(inspect.getsource(inspect.getmodule(kind)))))
    imported = {name.name for each in code if isinstance(each, ast.ImportFrom) and each.level for name in each.names}
    assert imported <= set(pecnet.modules.__all__)
    private = [each for each in code if isinstance(each, ast.Attribute) and each.attr.startswith("_")]
    methods = {each.name for each in code if isinstance(each, ast.FunctionDef) and each.name.startswith("_")}
    assert {ast.unparse(each.value) for each in private} <= {"self"}
    assert {each.attr for each in private} <= methods | {it.attr for it in private if isinstance(it.ctx, ast.Store)}
    assert not methods & set(dir(kind.__base__))


class Parts(Mobility):
    """Node 1 leaves in the second period."""

    def waypoints(self, start):
        return [(3700, start.x, start.y), (3800, start.x + 6 * start.address, start.y)]


@pytest.mark.parametrize("protocol", ["PEAS", "CCP", "OGDC"])
def test_a_node_that_moves_away_from_its_twin_starts_to_sense(simulate, protocol):
    trace = simulate([(3, 3)] * 2, protocol=protocol, periods=3, **{"**.mobility.typename": Parts})
    assert trace["periods/active"].sum(axis=1)[[0, 2]].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("protocol", "key", "value"),
    [("PEAS", "probing_range", "11m"), ("CCP", "check_interval", "10s"), ("OGDC", "slot", "10s")],
)
def test_settings_that_cannot_work_are_refused(simulate, protocol, key, value):
    with pytest.raises(pecnet.InputError, match=key):
        simulate([(3, 3)], protocol=protocol, **{key: value})
