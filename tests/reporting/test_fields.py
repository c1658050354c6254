"""The field map and the replay follow the sensing unit, the demand, movement and routes."""

import json
import math

import attrs
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.text import Text

import pecnet
from pecnet import InputError, Module, Simulation, param, signal
from pecnet.analysis.scene import Scene
from pecnet.figures import style
from pecnet.modules import SensingUnit
from pecnet.modules.records import EnergyTerms, NodeRow, PeriodRow, SubregionRow
from pecnet.reporting.ground import ground
from pecnet.trace import record

SMALL = {"*.topology.width": "24m", "*.topology.height": "12m"}
HOLED = "POLYGON ((0 0, 24 0, 24 6, 16 6, 16 12, 0 12, 0 0), (4 4, 8 4, 8 8, 4 8, 4 4))"
GRID = np.mgrid[1:24, 1:12].reshape(2, -1).T


class Square(SensingUnit):
    def detection(self, points):
        return (np.abs(points - (self.place.x, self.place.y)).max(axis=1) <= 3).astype(float)


def in_disks(offsets):
    return np.linalg.norm(offsets, axis=2) <= 5


# The settings, and which points are covered, given their offsets from the active nodes.
CASES = {
    "sector": (
        {"**.sensor.typename": "Sector", "**.field_of_view": "90deg", "**.heading": "45deg"},
        lambda offsets: (in_disks(offsets) & (offsets >= 0).all(axis=2)).any(axis=1),
    ),
    "own": ({"**.sensor.typename": Square}, lambda offsets: (np.abs(offsets).max(axis=2) <= 3).any(axis=1)),
    "twice": ({"*.monitor.k": 2}, lambda offsets: in_disks(offsets).sum(axis=1) >= 2),
    "holed": ({"*.topology.boundary": f'"{HOLED}"'}, lambda offsets: in_disks(offsets).any(axis=1)),
    "moving": ({"**.mobility.typename": "RandomWaypoint"}, lambda offsets: in_disks(offsets).any(axis=1)),
}


def always_on(settings, nodes=4):
    settings = {**SMALL, "*.monitor.stop_coverage": 0, **settings}
    return pecnet.run(protocol="AlwaysOn", nodes=nodes, periods=2, settings=settings).traces[0]


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def colours_on_map(figure, points):
    (canvas := FigureCanvasAgg(figure)).draw()
    picture = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    return [to_hex(picture[y, x]).upper() for x, y in figure.axes[0].transData.transform(points).astype(int)]


def colours_in_replay(page, points, bounds=(0, 24, 0, 12)):
    box, (left, right, low, high) = page.locator("#field").bounding_box(), bounds
    scale = min((box["width"] - 28) / (right - left), (box["height"] - 28) / (high - low))
    pixels = (box["width"] / 2, box["height"] / 2) + (points - np.array([left + right, low + high]) / 2) * (
        scale,
        -scale,
    )
    script = """points => points.map(([x, y]) =>
        [...document.getElementById("field").getContext("2d").getImageData(x, y, 1, 1).data])"""
    return [
        "#{:02X}{:02X}{:02X}".format(*rgba) if rgba[3] else "#FFFFFF" for rgba in page.evaluate(script, pixels.tolist())
    ]


@pytest.mark.parametrize("case", CASES)
def test_what_is_painted_as_covered_is_covered(visit, case):
    settings, covers = CASES[case]
    trace = always_on(settings)
    nodes = np.column_stack(
        [trace[f"periods/{axis}"][1] if case == "moving" else trace[f"nodes/{axis}"] for axis in "xy"]
    )
    offsets = GRID[:, None] - nodes
    distances, (x, y) = np.linalg.norm(offsets, axis=2), GRID.T
    clear = (distances.min(axis=1) > 0.7) & (abs(distances - 5).min(axis=1) > 0.15)  # Of marks and outlines.
    clear &= abs(offsets).min(axis=(1, 2)) > 0.15
    wanted = np.where(covers(offsets), style.COVERED, style.HOLE)
    if case == "holed":
        wanted[((x > 16) & (y > 6)) | ((abs(x - 6) < 2) & (abs(y - 6) < 2))] = "#FFFFFF"
        clear &= ~np.isin(x, (4, 8, 16)) & ~np.isin(y, (4, 6, 8))
    assert len(set(wanted[clear])) == 2 + (case == "holed")
    figure = pecnet.plot(trace, "field", period=1)
    assert colours_on_map(figure, GRID[clear]) == wanted[clear].tolist()
    page = visit(trace)
    page.fill("#period", "1")
    assert colours_in_replay(page, GRID[clear]) == wanted[clear].tolist()
    for text in (words(figure), page.inner_text("#replay")):
        assert ("No sensor's reach is drawn" in text) == (case == "own")
        assert ("2 sensors detect it" in text) == (case == "twice")


def test_targets_are_marked_as_covered_or_missed(visit, tmp_path):
    targets = GRID[::23]
    np.savetxt(tmp_path / "targets.csv", targets, "%d", ",", header="x,y", comments="")
    trace = always_on({"*.monitor.targets": tmp_path / "targets.csv"})
    covered = in_disks(targets[:, None] - np.column_stack([trace["nodes/x"], trace["nodes/y"]])).any(axis=1)
    wanted = np.where(covered, style.GREEN, style.VERMILION).tolist()
    assert len(set(wanted)) == 2
    assert colours_on_map(pecnet.plot(trace, "field"), targets) == colours_in_replay(visit(trace), targets) == wanted


def test_the_perimeter_drops_arcs_in_a_hole_and_declines_other_units(tmp_path):
    (tmp_path / "one.csv").write_text("x,y\n8,6\n")
    settings = {"*.topology.boundary": f'"{HOLED}"', "**.sensing_range": "3m"}
    levels = pecnet.plot(pecnet.run(topology=tmp_path / "one.csv", periods=1, settings=settings), "perimeter").axes[2]
    assert sum(each[0].get_width() for each in levels.containers) == pytest.approx(math.tau - 2 * math.asin(2 / 3))
    with pytest.raises(InputError, match="plain disks"):
        pecnet.plot(always_on(CASES["sector"][0]), "perimeter")


@attrs.frozen
class SinkRow:
    address: int
    x: float
    y: float


RoutedRow = attrs.make_class("RoutedRow", ["next_hop", "sink_x", "sink_y"], (PeriodRow,))
CORNERS = np.array([(2.0, 2), (22, 2), (22, 10), (2, 10)])


class Clusters(Module):
    """Four nodes, of which the last dies in each period from the second. Node 0 sends to a sink that moves east."""

    pace: int = param(1)
    nodes = signal(row=NodeRow, table="nodes")
    subregions = signal(row=SubregionRow, table="subregions")
    sinks = signal(row=SinkRow, table="sinks")
    periods = signal(row=RoutedRow, table="periods")

    def start(self):
        results = {"protocol": "LEACH", "period": 1.0, "grid_step": 1.0, "coverage_measured": False, "end": "no nodes"}
        for name, value in (results | {"field_x": 0, "field_y": 0, "field_width": 24, "field_height": 12}).items():
            self.record(name, value)
        for index, corner in enumerate(CORNERS):
            self.nodes.emit(NodeRow(f"n{index}", -1, *corner, 0.004, 5, 50, 0, 0, 0, 0, 0))
        self.sinks.emit(SinkRow(4, 6, 6))
        for period in range(4 * self.pace + 1):
            live = np.arange(4) < 4 - period // self.pace
            row = dict.fromkeys(attrs.fields_dict(RoutedRow), 0.0) | {"coverage": math.nan, "mean_coverage": math.nan}
            row |= {"live_connected": True, "active_connected": True, "live_ratio": 25.0 * live.sum()}
            row |= {"active": live, "leader": live & (np.arange(4) == 0), "status": np.uint8(4) * live}
            row |= {"energy": EnergyTerms(0.00123, 0, 0, 0, 0), "residual_energy": 0.001 * live}
            row |= {
                "next_hop": np.where(live, [4, 0, 1, 0], -1),
                "sink_x": np.array([8.0 + period]),
                "sink_y": np.array([6.0]),
            }
            self.periods.emit(RoutedRow(**row))


def clusters(pace=1, repetition=0):
    return record(Simulation(Clusters, values={"pace": pace}, repetition=repetition))


def test_routes_and_a_moving_sink(visit):
    trace = clusters()
    figure = pecnet.plot(trace, "field", period=1)
    arrows = {
        each.get_label(): np.column_stack([each.X, each.Y, each.X + each.U, each.Y + each.V]).tolist()
        for each in figure.axes[0].collections
    }
    assert arrows == {"next hop": [[22, 2, 2, 2], [22, 10, 22, 2]], "hop to a sink": [[2, 2, 9, 6]]}
    assert "75 % alive" in words(figure) and not {"hole", "covered", "subregion"} & {*words(figure).split()}
    page = visit(trace)
    on_the_way_from_node_3 = np.array([(2, 6)]) + np.array([[-0.01, 0], [0.01, 0]])
    assert set(colours_in_replay(page, on_the_way_from_node_3)) != {"#FFFFFF"}
    page.fill("#period", "1")
    assert set(colours_in_replay(page, on_the_way_from_node_3)) == {"#FFFFFF"}
    assert colours_in_replay(page, np.array([(9, 6), (8, 6)])) == [style.YELLOW, "#FFFFFF"]
    page.fill("#find", "n2")
    assert "sends to n1" in page.inner_text("#tip")
    assert "0.0010000 J of 0.0040000 J" in page.inner_text("#tip")
    shown = " ".join(page.inner_text(part) for part in ("#results", "#curves", "#replay")).lower()
    assert page.inner_text("td[data-title^='First death']") == "1" and "0.00123" in shown
    assert "coverage" not in shown and "subregion" not in shown
    assert [curve["key"] for curve in json.loads(page.text_content("#study"))["families"][0]["curves"]] == [
        "live_ratio",
        "residual_energy",
    ]


def test_without_coverage_the_overview_is_of_living_nodes_and_energy():
    alive, energy, deaths = pecnet.plot(trace := clusters()).axes
    assert alive.lines[0].get_ydata().tolist() == [100, 75, 50, 25, 0]
    assert energy.lines[0].get_ydata() == pytest.approx([0.004, 0.003, 0.002, 0.001, 0])
    assert [bar.get_height() for bar in deaths.patches] == [1, 2, 4]
    with pytest.raises(InputError, match="do not measure coverage; try --kind alive"):
        pecnet.plot(trace, "coverage")


def test_real_clusters_and_their_distant_sink(visit):
    (trace,) = pecnet.run("leach", nodes=30, periods=1, settings={"**.protocol.head_share": 0.2})
    points, heads = np.column_stack([trace["nodes/x"], trace["nodes/y"]]), trace["periods/leader"][0]
    figure = pecnet.plot(trace, "field")
    members, onward = (
        np.column_stack([each.X, each.Y, each.X + each.U, each.Y + each.V]) for each in figure.axes[0].collections
    )
    nearest = np.linalg.norm(points[~heads, None] - points[heads], axis=2).argmin(axis=1)
    assert members == pytest.approx(np.hstack([points[~heads], points[heads][nearest]]))
    assert onward == pytest.approx(np.array([(*head, 25, 60) for head in points[heads]]))
    assert figure.axes[0].get_ylim()[1] < 62 and "really at (25, 150)" in words(figure)
    page = visit(trace)
    assert colours_in_replay(page, np.array([(25, 60)]), (0, 50, 0, 60)) == [style.YELLOW]
    assert "really at (25, 150)" in page.inner_text("#replay")


@pytest.mark.parametrize(
    ("protocol", "settings", "shown"), [("DiLCO", {}, True), ("GAF", {}, False), ("GAF", {"*.subregion_rows": 2}, True)]
)
def test_subregions_are_drawn_only_where_they_count(protocol, settings, shown):
    (trace,) = pecnet.run(protocol=protocol, nodes=8, periods=1, settings=SMALL | settings)
    assert ("subregion" in words(pecnet.plot(trace, "field"))) == shown
    assert bool(ground(trace, Scene(trace), slice(0, 1))["subregions"]) == shown
