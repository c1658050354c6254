"""What a summary shows and says, on runs whose every figure is scripted."""

import json
import math

import attrs
import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

from pecnet import Compound, InputError, Module, PecnetWarning, Simulation, load, param, signal, slot, slots
from pecnet.analysis import catalogue, deaths, naming, states
from pecnet.cli import main
from pecnet.trace import record

NAN = math.nan
CODES = {"x": 0, ".": 4, "c": 6}  # out of energy, active, crashed


@attrs.frozen
class Place:
    x: float


@attrs.frozen
class Energy:
    active: float


@attrs.frozen(eq=False)
class Period:
    status: np.ndarray
    energy: Energy
    coverage: float
    mean_coverage: float
    delivered_coverage: float
    harvested: float
    active_connected: bool
    live_connected: bool = True
    active_ratio: float = 50
    live_ratio: float = 100


class Failures(Module):
    downtime: float | None = param(None, unit="s")
    recover_at: tuple[float, ...] = param((), unit="s")


class Node(Compound):
    failures = slot(Failures)


def run(lives=("...",), results=(), values=None, variables=(), seed=0, repetition=0, x=0.0, **columns):
    """``lives`` has a letter for each node and period. A column is one value, or one a period."""
    length = len(lives[0])
    columns = {"coverage": 99.5, "delivered_coverage": NAN, "harvested": 0, "active_connected": True} | columns
    columns = {"mean_coverage": columns["coverage"], "joules": 1.0} | columns

    class Net(Compound):
        required_coverage: float = param(95.0)
        knob: float = param(0.0)
        node = slots(Node)
        nodes = signal(row=Place, table="nodes")
        periods = signal(row=Period, table="periods")

        def wire(self):
            for _ in lives:
                self.node.add()

        def start(self):
            for _ in lives:
                self.nodes.emit(Place(x))
            for k in range(length):
                row = {name: np.broadcast_to(value, length)[k] for name, value in columns.items()}
                status = np.array([CODES[life[k]] for life in lives], "u1")
                self.periods.emit(Period(status, Energy(row.pop("joules")), **row))
            for name, value in {"protocol": "P", "end": "period limit", **dict(results)}.items():
                self.record(name, value)

    simulation = Simulation(Net, values=values, seed=seed, repetition=repetition)
    return record(simulation, until=length, about={"variables": dict(variables)})


def summary(*arguments, **keywords):
    return load(run(*arguments, **keywords)).summary()[0]


def text(*traces):
    return " ".join(str(load(traces)).split())


@pytest.mark.parametrize(
    ("lives", "values", "expected"),
    [
        ([".xxxx", "..xxx", "...xx", "....x"], {}, [1, 2, 4]),
        (["xxxxx", "...xx", "....."], {}, [0, 3, 5]),
        ([".x..x", "..x.x", "...x."], {}, [1, 4, 5]),  # recharged
        ([".c.cc", "..c..", "....x"], {}, [3, 4, 5]),  # only the crash with no return counts
        (["..ccc", "....x"], {"node[0].failures.downtime": 9}, [4, 4, 5]),
        (["..ccc", "....x"], {"node[0].failures.recover_at": (1, 7)}, [4, 4, 5]),
        (["c.ccc", "....x"], {"node[0].failures.recover_at": (1,)}, [2, 2, 4]),
    ],
)
def test_deaths(lives, values, expected, monkeypatch):
    monkeypatch.setattr(states, "_BLOCK_VALUES", 6)
    found = summary(lives, values=values)
    assert [found[name] for name in deaths.DEATHS] == expected
    assert [name in found["cut_short"] for name in deaths.DEATHS] == [periods == 5 for periods in expected]


def test_each_kind_of_lifetime():
    found = summary(
        ["....."],
        values={"required_coverage": 97},
        coverage=[99, 98, 96, 95, 60],
        active_connected=[True, True, True, False, True],
        delivered_coverage=[95, 94, 50, 49, 60],
    )
    assert [found[f"lifetime_{level}"] for level in (99, 97, 95)] == [1, 2, 4]
    assert (found["active_connected_lifetime_50"], found["connected_lifetime_50"]) == (3, 5)
    assert (found["delivered_lifetime_95"], found["delivered_lifetime_50"]) == (1, 3)


def test_what_a_run_lacks_is_not_shown():
    plain = summary()
    assert not {"harvested", "delivered_lifetime_95", "delivery_ratio"} & plain.keys()
    assert summary(harvested=[1, 2, 4])["harvested"] == 7
    assert "harvested" in text(run(harvested=1))


def test_a_run_that_is_not_about_coverage_shows_deaths_and_small_energies():
    results = load(run(["..x", ".xx"], {"coverage_measured": False}, coverage=NAN, joules=0.04321))
    assert "first half last protocol nodes runs death dead death J a period" in text(*results)
    assert "P 2 1 1 1 2 0.04321" in text(*results)
    assert "overage" not in text(*results)
    for table in (results.runs(), results.grouped()):
        assert not [name for name in table if "lifetime" in name or "solves" in name or "early" in name]


def test_a_data_run_within_one_period_shows_its_data_alone():
    data = {"delivery_ratio": 91.5, "mean_delay": 0.0042, "readings_lost_queue_full": 7, "readings_lost_no_route": 0}
    results = load(run([""], data | {"end": "time limit"}))
    assert (results.summary()[0]["delivery_ratio"], results.grouped()["mean_delay"][0]) == (91.5, 0.0042)
    assert "result_mean_delay" not in {*results.runs(), *results.grouped()}
    assert all(part in text(*results) for part in ("91.50 0.0042 7", "queue full"))
    assert not any(part in text(*results) for part in ("Lifetime", "Nothing", "no route"))
    assert not [name for name in results.grouped() if any(part in name for part in ("lifetime", "coverage", "death"))]


def test_a_cause_that_never_occurred_in_a_run_counts_as_0():
    assert load(run(results={"frames_no_ack": 6}), run(repetition=1)).grouped()["frames_no_ack"].item() == 3


def test_such_a_count_is_0_in_every_table_but_only_where_the_run_counted():
    counted = {"readings_made": 9, "frames_made": 9, "receptions_intact": 9}
    lossy = run(results=counted | {"readings_lost_loop": 6, "receptions_noise": 4})
    table = load(lossy, run(results=counted, repetition=1), run(repetition=2)).runs()
    np.testing.assert_equal(table["readings_lost_loop"].to_numpy(float), [6, 0, NAN])
    np.testing.assert_equal(table["receptions_noise"].to_numpy(float), [4, 0, NAN])
    assert load(lossy, run(repetition=1)).grouped()["frames_made"].item() == 9


def test_coverage_that_moving_nodes_gained_is_no_contradiction():
    assert "could cover 80 % at the start." in text(run(coverage=90, results={"possible_coverage": 80}))
    assert "could cover 92 %." in text(run(coverage=90, results={"possible_coverage": 92}))


def test_own_results_show_beside_a_sensor_networks():
    assert "gossip" in text(run(results={"gossip": 12}))
    assert "links" not in text(run(results={"links": 12}))


@pytest.mark.parametrize(
    ("coverage", "said"),
    [
        ([94, 90, 60], "Lifetime95 is 0: coverage never reached 95 %. Its best was 94 %, and all the nodes together"),
        ([94, 96, 60], "Lifetime95 is 0: coverage reached 95 % only after the first period"),
        (0.07, "Lifetime95 and Lifetime50 are 0: coverage never reached 95 %, or even 50 %. Its best was 0.07 %"),
    ],
)
def test_a_zero_is_explained(coverage, said):
    shown = text(run(["..."] * 2, {"possible_coverage": 97.5, "links": 0}, coverage=coverage))
    assert said in shown
    assert "no radio links" in shown
    assert ("could cover 97.5 %" in shown) == ("never" in said)


def test_remarks_are_made_only_where_they_hold():
    assert not any(part in text(run(results={"links": 3})) for part in ("is 0", "differ", "links"))
    shown = text(run(mean_coverage=9.9), run(results={"end": "no nodes"}, repetition=1))
    assert "differ in 1 of 2 runs: early on it is 99.5 % at the periods' ends" in shown
    assert "1 of 2 runs ended after 3 periods: no node was left" in shown


def test_a_variable_that_only_chooses_the_seed_makes_no_groups():
    traces = [run(variables={"s": s, "k": k}, seed=10 * s, values={"knob": k}) for s in (1, 2) for k in (5, 6)]
    assert [(group.label, len(group.traces)) for group in load(traces).groups()] == [("k=5", 2), ("k=6", 2)]
    assert load(traces).runs()["s"].tolist() == [1, 1, 2, 2]
    assert len(load(run(variables={"s": s}, seed=s, values={"knob": s}) for s in (1, 2)).groups()) == 2
    assert len(load(run(variables={"s": s}) for s in (1, 2)).groups()) == 2


class Link(Module):
    def finish(self):
        self.record("drops", (7, 1, 4)[self.index] + self.simulation.repetition)
        self.record("<b>", 1, combine="sum", unit="J")


class Links(Compound):
    link = slots(Link)

    def wire(self):
        for _ in range(3):
            self.link.add()


def test_a_name_of_many_modules_shows_its_spread_and_keeps_its_old_key():
    results = load(record(Simulation(Links, repetition=r)) for r in (0, 2))
    assert results.runs()[["drops", "drops_sum"]].to_numpy().tolist() == [[4, 12], [6, 18]]
    assert results.grouped()[["drops", "drops_min", "drops_max", "drops_sum", "<b>"]].iloc[0].tolist() == [
        5,
        2,
        8,
        15,
        3,
    ]
    assert "3±0 5±13 2±13 8±13 15±38" in text(*results)
    assert "<th>&lt;b&gt; (J)</th>" in results._repr_html_()
    assert "<td>15 ± 38</td>" in results._repr_html_()


def test_a_users_protocol_is_named_by_its_class_unless_that_is_ambiguous():
    def names(*typenames):
        traces = [run(results={"protocol": each[-4:]}, variables={"p": each}) for each in typenames]
        return naming.label_columns(load(traces).groups())

    assert names("a.py:Mine", "PeCO") == {"nodes": ["1", "1"], "p": ["Mine", "PeCO"]}
    assert names("a.py:Mine", "b.py:Mine")["p"] == ["a.py:Mine", "b.py:Mine"]


def scored(name, n, score, repetition, **keywords):
    return run(
        results={"protocol": name, "score": score}, variables={"p": name, "n": n}, repetition=repetition, **keywords
    )


def test_the_paired_difference_is_students_on_the_same_networks(tmp_path):
    scores = {("A", 1): [10, 20, 30], ("B", 1): [11, 23, 32], ("A", 2): [0, 0, 0], ("B", 2): [5, 5, 5]}
    traces = [scored(*key, score, r) for key, values in scores.items() for r, score in enumerate(values)]
    found = load(reversed(traces)).paired("A").query("metric == 'score'")
    low, high = stats.ttest_rel(scores["B", 1], scores["A", 1]).confidence_interval(0.95)
    assert found[["pairs", "difference", "ci"]].to_numpy().ravel() == pytest.approx([3, 2, (high - low) / 2, 3, 5, 0])
    for number, trace in enumerate(traces[:6]):
        trace.save(tmp_path / f"{number}.h5")
    shown, listed = (
        CliRunner().invoke(main, ["summary", str(tmp_path), "--baseline", "p=B", *more]).stdout
        for more in ([], ["--json"])
    )
    assert "-2±2.5" in shown
    assert "~0.0±0.0" in shown  # both lifetimes were cut short
    assert [row["difference"] for row in json.loads(listed) if row["metric"] == "score"] == [-2]


def test_runs_on_other_networks_are_not_paired():
    base, same, moved = scored("A", 1, 1, 0), scored("B", 1, 3, 0), scored("B", 1, 9, 1, x=1.0)
    with pytest.warns(PecnetWarning, match="left out 1 of the runs of B"):
        assert load(base, scored("A", 1, 1, 1), same, moved).paired("A").query("metric == 'score'")["pairs"].item() == 1
    with pytest.warns(PecnetWarning), pytest.raises(InputError, match="no run can be paired"):
        load(base, scored("B", 1, 3, 0, seed=1, values={"knob": 1})).paired("A")
    with pytest.raises(InputError, match=r"no group has C.*p=A"):
        load(base, same).paired("C")


@pytest.mark.parametrize(
    ("unit", "decimals", "mean", "shown"),
    [("%", None, 99.757, "99.757"), ("%", 2, 0.0661, "0.066"), ("J", 1, 1.2345, "1.2345"), ("J", 1, 984.84, "984.8")],
)
def test_a_figure_keeps_its_digits(unit, decimals, mean, shown):
    assert catalogue.Measure("x", "x", unit, decimals).text(mean, NAN) == shown
