"""Boundaries: how they are read, where generators put nodes, and what protocols drop."""

import json
import math

import numpy as np
import pytest
import shapely

import pecnet
from pecnet.analysis.scene import Scene
from pecnet.coverage.field import Field
from pecnet.coverage.perimeter import coverage_intervals
from pecnet.deployment import Deployment
from pecnet.errors import InputError, PecnetWarning

pytestmark = pytest.mark.filterwarnings("error::pecnet.PecnetWarning")

ELL = "POLYGON ((10 5, 40 5, 40 15, 25 15, 25 25, 10 25, 10 5), (13 8, 18 8, 18 12, 13 12, 13 8))"
SITE = [(5.7000, 45.2000), (5.7004, 45.2000), (5.7004, 45.2002), (5.7000, 45.2002), (5.7000, 45.2000)]
SITE_SIZE = (0.0004 * 78_574, 0.0002 * 111_136)  # the metres in a degree at 45.2 N


def deploy(kind="Uniform", **values):
    return pecnet.Simulation(kind, values=values).network.deploy()


@pytest.mark.parametrize("kind", ["Uniform", "Grid", "Hexagonal", "Clustered", "PoissonDisk"])
def test_generators_fill_the_inside(kind):
    jitter = {"jitter": 2} if kind == "Grid" else {}
    deployment = deploy(kind, boundary=ELL, count=150, offset=(100, 0), **jitter)
    x, y = (deployment.positions - (100, 0)).T
    assert len(deployment) == 150
    assert shapely.intersects_xy(shapely.from_wkt(ELL), x, y).all()
    assert deployment.field == Field(110, 5, 30, 20)
    assert deployment.boundary.bounds == (110, 5, 140, 25)
    if kind != "Clustered":
        assert np.mean(x > 25) == pytest.approx(150 / 430, abs=0.09)


def test_uniform_nodes_are_uniform_in_a_thin_strip():
    strip = "POLYGON ((0 0, 1 0, 1000 999, 1000 1000, 0 0))"
    assert deploy(boundary=strip, count=400).positions.mean() == pytest.approx(500, abs=45)


def test_a_union_keeps_its_parts_inside_its_boundary_or_joins_theirs():
    union = deploy("Union", **{"boundary": ELL, "part[1].offset": (20, 0)})
    assert shapely.intersects_xy(shapely.from_wkt(ELL), *union.positions.T).all()
    assert union.positions[200:, 0].min() >= 20
    assert deploy("Union", **{"part[0].boundary": ELL, "part[1].offset": (50, 0)}).boundary.area == 430 + 1250


def test_a_size_that_was_set_is_kept_if_it_holds_the_boundary():
    assert deploy(boundary=ELL, width=60).field == Field(0, 0, 60, 25)
    with pytest.warns(PecnetWarning, match="does not fit this size"):
        assert deploy(boundary=ELL, width=20).field == Field(10, 5, 30, 20)


def geojson(*shapes):
    features = [{"type": "Feature", "geometry": shape and shapely.geometry.mapping(shape)} for shape in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    ("text", "area"),
    [
        (ELL, 430),
        ("\ufeff" + ELL.replace(", ", ",\r\n ").lower(), 430),
        (ELL + "\nPOLYGON Z ((0 0 1, 2 0 1, 0 2 1, 0 0 1))\n", 432),
        (geojson(shapely.Point(1, 1), None, shapely.from_wkt(ELL)), 430),
    ],
)
def test_files_and_text_read_alike(tmp_path, text, area):
    (tmp_path / "site").write_text(text, encoding="utf-8")
    assert deploy(boundary=str(tmp_path / "site")).boundary.area == area
    assert deploy(boundary=text.lstrip("\ufeff")).boundary.area == area


def test_a_file_is_found_beside_its_ini_file_and_enters_the_parameters(tmp_path):
    (tmp_path / "site.wkt").write_text(ELL)
    (tmp_path / "a.ini").write_text('[General]\n*.topology.boundary = "site.wkt"\n')
    (trace,) = pecnet.run(tmp_path / "a.ini", protocol="GAF", nodes=9, periods=1)
    assert trace.parameters["SensorNetwork.topology.boundary"].startswith("site.wkt (")
    assert Scene(trace).demand.boundary.equals(shapely.from_wkt(ELL))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("POLYGON ((0 0, 5 5, 5 0, 0 5, 0 0))", "not valid: Self-intersection"),
        ("POLYGON ((0 0, 5 5, 5 0))", "not WKT"),
        ("POLYGON ((0 0, 5 nan, 5 0, 0 0))", "not finite"),
        ("LINESTRING (0 0, 5 5)", "no polygon"),
        ('{"type": "Polygon", "coordinates": 3}', "not GeoJSON"),
        ('{"type": "Polygon",\n}', "line 2: this is not valid JSON"),
        ("missing.wkt", "no such file"),
        (shapely.Polygon(SITE).wkt, "look like degrees; set boundary_unit"),
    ],
)
def test_bad_boundaries(text, cause):
    with pytest.raises(InputError, match=f"boundary: .*{cause}"):
        deploy(boundary=text)


@pytest.mark.parametrize(
    "values",
    [{"boundary": geojson(shapely.Polygon(SITE))}, {"boundary": shapely.Polygon(SITE), "boundary_unit": "deg"}],
)
def test_a_generator_fills_a_site_in_degrees(values):
    field = deploy(**values).field
    assert (field.width, field.height) == pytest.approx(SITE_SIZE, rel=1e-3)


def test_nodes_in_metres_refuse_a_boundary_in_degrees():
    with pytest.raises(InputError, match="in degrees, but the nodes are not"):
        deploy("Graph", graph=Deployment.from_positions([(1, 1)]), boundary=geojson(shapely.Polygon(SITE)))


def test_intervals_are_clipped_to_the_arcs_inside():
    rng, boundary = np.random.default_rng(0), shapely.from_wkt(ELL)
    positions, radii = np.vstack([rng.random((12, 2)) * (30, 20) + (10, 5)]), rng.uniform(2, 6, 12)
    intervals = coverage_intervals(positions, radii, None, boundary=boundary)
    angles = (np.arange(4000) + 0.5) * math.tau / 4000
    for sensor, (centre, radius) in enumerate(zip(positions, radii, strict=True)):
        points = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        own = np.flatnonzero(intervals.owner == sensor)
        held = (angles[:, None] - intervals.start[own]) % math.tau < (intervals.end - intervals.start)[own]
        np.testing.assert_array_equal(held.sum(axis=1), shapely.intersects_xy(boundary, *points.T))
        point, interval = held.nonzero()
        covers = np.linalg.norm(points[point, None] - positions, axis=2) <= radii + 1e-9
        np.testing.assert_array_equal(intervals.members[own[interval]], covers)


@pytest.mark.parametrize("positions", [[(1, 4)], [(11, 4)], [(1, 1), (3, 2), (9, 7)]])
def test_a_rectangular_boundary_cuts_as_the_field_does(positions):
    by_field = coverage_intervals(positions, 3, Field(0, 0, 12, 8))
    by_boundary = coverage_intervals(positions, 3, None, boundary=shapely.box(0, 0, 12, 8))
    for name in ("owner", "start", "end", "members"):
        np.testing.assert_allclose(getattr(by_boundary, name), getattr(by_field, name), atol=1e-9)


@pytest.mark.parametrize("protocol", ["PeCO", "DiLCO"])
def test_a_node_that_only_covers_the_outside_sleeps(protocol):
    topology = Deployment.from_positions([(2, 2), (10, 2)], Field(0, 0, 12, 4))
    settings = {"**.sensing_range": 2, "*.subregion_columns": 1, "*.subregion_rows": 1, "*.topology.width": 12}
    for boundary, active in ((None, [True, True]), ("POLYGON ((0 0, 5 0, 5 4, 0 4, 0 0))", [True, False])):
        extra = {"*.topology.boundary": boundary} if boundary else {}
        (trace,) = pecnet.run(protocol=protocol, topology=topology, periods=1, settings=settings | extra)
        assert trace["periods/active"][0].tolist() == active
