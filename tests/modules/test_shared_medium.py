"""The coverage protocols where frames compete for the air."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import pecnet
from pecnet.modules import GAF, CoverageProtocol, Info, LeaderProtocol, Status

MEDIUM = {"*.channel.typename": "Medium", "**.radio.typename": "CC2420", "**.mac.typename": "Csma"}
DOZING = MEDIUM | {"**.mac.typename": "LowPowerListening"}
BRIEF = {"*.period": "20min"}
POINTS = np.mgrid[0:25:101j, 0:12.5:51j].reshape(2, -1).T


def events(trace, kind, what):
    table = trace.table("events")
    chosen = (table["kind"] == kind) & (table["what"] == what)
    return table["time"][chosen], table["node"][chosen]


@pytest.mark.parametrize("medium", [MEDIUM, DOZING], ids=["Csma", "LowPowerListening"])
@pytest.mark.parametrize("protocol", ["PeCO", "DiLCO", "DESK", "GAF", "PEAS", "CCP", "OGDC", "AlwaysOn"])
def test_collisions_and_a_slow_mac_change_the_cover_little(small, protocol, medium):
    # At its usual weights PeCO leaves holes on purpose, and one lost INFO moves them.
    settings = BRIEF | ({"alpha": 0.99, "beta": 0.01} if protocol == "PeCO" else {})
    ideal, shared = (small(protocol, periods=1, nodes=40, **settings, **each) for each in ({}, medium))
    assert shared["periods/coverage"][0] > ideal["periods/coverage"][0] - 4  # a leader cannot use a node unheard
    assert shared["periods/active"].sum() <= 1.3 * ideal["periods/active"].sum() + 1
    frames = {name.rpartition(".")[2]: count for name, count in shared.results.items()}
    assert "frames_radio_off" not in frames
    assert frames["frames_sent"] >= 0.9 * frames["frames_made"]


def test_gaf_keeps_one_node_a_cell_on_the_bundled_scenario():
    settings = {"*.topology.width": 16, "*.topology.height": 8, **BRIEF}
    (trace,) = pecnet.run("realistic", protocol="GAF", nodes=32, periods=1, settings=settings)
    cells = {
        (x // 4, y // 4) for x, y in zip(trace["nodes/x"], trace["nodes/y"], strict=True)
    }  # 11 m / sqrt(5) = 4.9 m
    assert len(cells) <= trace["periods/active"].sum() <= len(cells) + 1


class SendsAndSleeps(CoverageProtocol):
    spread = None

    def begin_period(self):
        self.power.enter(Status.COMMUNICATION)
        self.send(self.info(), spread=self.spread)
        self.power.enter(Status.SLEEP)

    @pecnet.on(Info)
    def hear(self, info):
        pass


class SendsLate(SendsAndSleeps):
    spread = 100


@pytest.mark.parametrize(("protocol", "window"), [(SendsAndSleeps, 0.75), (SendsLate, 100)])
def test_sends_are_spread_and_leave_although_the_node_sleeps(simulate, protocol, window):
    times, nodes = events(simulate([(3, 3)] * 20, protocol=protocol, **MEDIUM), "sent", "Info")
    assert sorted(nodes) == list(range(20))
    assert times.min() < 0.3 * window < 0.7 * window < times.max() < window + 0.02
    assert events(simulate([(3, 3)] * 2, protocol=protocol), "sent", "Info")[0].max() < 0.001


def test_the_wait_for_a_send_is_paid_for(simulate):
    trace = simulate([(3, 3)], protocol=SendsLate, **MEDIUM, **{"**.power.sleep": 0})
    (sent,), _ = events(trace, "sent", "Info")
    idle = simulate([(3, 3)], protocol=SendsAndSleeps, **MEDIUM, **{"**.power.sleep": 0})
    (soon,), _ = events(idle, "sent", "Info")
    extra = idle["periods/residual_energy"].item() - trace["periods/residual_energy"].item()
    assert extra == pytest.approx(62e-3 * (sent - soon), rel=0.01)


def test_a_crash_drops_a_send_that_waits(simulate):
    crash = {"**.failures.crash_at": "[1us]", "**.failures.downtime": "1us"}
    trace = simulate([(3, 3)], protocol=SendsLate, **MEDIUM, **crash)
    assert not len(events(trace, "sent", "Info")[0])
    assert trace["periods/residual_energy"].item() > 599


class Hasty(GAF):
    exchange_time = "2s"


@pytest.mark.parametrize(("protocol", "settings"), [("GAF", {"exchange_time": "2s"}), (Hasty, {})])
def test_a_given_exchange_time_is_kept_and_too_short_a_one_is_told(simulate, protocol, settings):
    with pytest.warns(pecnet.PecnetWarning, match=r"2s is too short.*raise \*\*.exchange_time: it needs about 6.8s"):
        trace = simulate([(3, 3)] * 4, protocol=protocol, **DOZING, **settings)  # (3 x 4 + 40) hops of 130 ms
    assert events(trace, "status", "ACTIVE")[0][0] == 2


def test_the_trace_has_the_exchange_time_that_was_used(simulate):
    trace = simulate([(3, 3)] * 4, protocol="GAF", **DOZING)
    assert events(trace, "status", "ACTIVE")[0] == pytest.approx([6.8])
    assert trace.parameters["SensorNetwork.node[*].protocol.exchange_time"] == "6.8s (fitted)"


@pytest.mark.filterwarnings("ignore::pecnet.PecnetWarning")
@pytest.mark.parametrize("protocol", ["DiLCO", "DESK", "Seam", "Horizon"])
def test_repetitions_are_one_group_whatever_was_fitted_to_each(protocol):
    drawn = {"*.channel.propagation.typename": "LogNormal", "**.transmit_power": "choice(-15dBm, -10dBm)"}
    settings = DOZING | drawn | {"sim-time-limit": "1ms"}
    results = pecnet.run("peco", protocol=protocol, nodes=30, repeat=3, settings=settings, jobs=1)
    assert len({trace.parameters["SensorNetwork.node[*].protocol.exchange_time"] for trace in results}) > 1
    assert results.grouped()["runs"].tolist() == [3]


@pytest.mark.parametrize("settings", [{}, {"*.channel.loss": 0.3}, {"sensing_range": "uniform(2m, 5m)"}])
def test_desk_covers_what_all_nodes_would_whatever_is_lost(small, settings):
    trace = small("DESK", periods=2, nodes=40, **MEDIUM, **settings)
    sees = cdist(POINTS, np.column_stack([trace["nodes/x"], trace["nodes/y"]])) <= trace["nodes/sensing_range"][:]
    for active in trace["periods/active"]:
        assert active.sum() < 32
        assert np.array_equal(sees[:, active].any(axis=1), sees.any(axis=1))


def test_desk_tells_of_waits_that_the_medium_outlasts(simulate):
    with pytest.warns(pecnet.PecnetWarning, match=r"too short for this medium.*raise \*\*.max_wait"):
        simulate([(3, 3)] * 4, protocol="DESK", max_wait="10s", **DOZING)


def test_ogdc_fits_its_waits_into_a_short_period(simulate):
    assert simulate([(3, 3)] * 4, protocol="OGDC", **DOZING, **{"*.period": "200s"})["periods/active"].any()


class Quarrels(LeaderProtocol):
    """Nodes 0 and 1 hear no INFO, so both lead. Each wants one other node active."""

    @pecnet.on(Info)
    def hear(self, info):
        if self.address > 1:
            super().hear(info)

    def decide(self, subregion):
        return {self.address}

    def lead(self):
        self.compute(0.01, self.announce, [{4 - self.address}])


def test_a_node_under_two_leaders_is_active_if_either_says_so(simulate):
    trace = simulate(
        [(3, 3)] * 5, field=(6, 6), protocol=Quarrels, **MEDIUM, **{"*.node[0].battery.initial_energy": 700}
    )
    assert trace["periods/active"][0].tolist() == [False, False, False, True, True]
