"""The files of other tools."""

import gzip
import io
import math
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from pecnet import InputError
from pecnet.networks.formats import read_points
from pecnet.networks.formats.movement import read_tracks

CASES = Path(__file__).parent / "files" / "cases"
TWO = {"0": (1, 2), "1": (7, 6)}
THREE = np.array([[1.5, 2.0], [7.0, 6.0], [3.0, 9.0], [4.0, 0.5]])
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Site</name><Folder>
<Placemark><name>a</name><LookAt><longitude>9</longitude></LookAt><Point><coordinates>
  6,60,0
</coordinates></Point><ExtendedData><Data name="energy"><value>50</value></Data></ExtendedData></Placemark>
<Placemark><name>fence</name><LineString><coordinates>6,60 7,61</coordinates></LineString></Placemark>
<Placemark><name><![CDATA[b]]></name><MultiGeometry><Point><coordinates>6.001, 60</coordinates></Point></MultiGeometry>
<ExtendedData><SchemaData><SimpleData name="Latitude">60.0</SimpleData></SchemaData></ExtendedData></Placemark>
</Folder></Document></kml>"""
GPX = """<gpx version="1.1"><metadata><name>Site</name></metadata><wpt lat="60" lon="6"><name>a</name></wpt>
<wpt lon="6.001" lat="60"><ele>31</ele><name>b</name></wpt><trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk></gpx>"""


def kmz():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", KML)
    return data.getvalue()


def mat(version="5", **variables):
    savemat(data := io.BytesIO(), variables, format=version)
    return data.getvalue()


def structs(**fields):
    return np.array(list(zip(*fields.values(), strict=True)), dtype=[(name, object) for name in fields])


@pytest.mark.parametrize(
    ("name", "nodes"),
    [
        ("node_time_x_y.dat", {"0": (2.5, 3), "1": (41, 6.5), "2": (20.5, 38), "3": (44.5, 41)}),
        ("yed_corners.graphml", {"a": (0, 0), "b": (10, 0)}),
        ("default_unit.graphml", {"a": (0, 0), "b": (5, 3)}),
        ("ns2.scen", TWO),
        ("cooja.csc", TWO),
        ("cooja_new.csc", {"1": (1, 2), "2": (7, 6)}),
        ("eof.tsp", {"1": (0, 0), "2": (6, 1), "3": (3, 7)}),
        ("count_line.txt", {"0": (1.5, 2.5), "1": (6.5, 1), "2": (3, 7.5)}),
        ("missing_mac.json", {"0": (0, 0), "1": (4, 1), "2": (2, 5)}),
        ("location_column.csv", {"1": (0, 0), "2": (4, 1)}),
        ("array_formula.xlsx", {"a": (1, 2), "b": (3, 4)}),
    ],
)
def test_samples(read, name, nodes):
    assert read.nodes((CASES / name).read_bytes(), "misnamed.txt") == nodes


def test_a_formula_may_store_an_empty_text(read):
    assert read((CASES / "empty_text_formula.xlsx").read_bytes()).node_values == {"battery.initial_energy": [500, None]}


def test_a_cooja_simulation_gives_its_range_and_not_the_motes_of_its_plugins(read):
    text = (CASES / "cooja_new.csc").read_text().replace("</simconf>", "<plugin><mote>0</mote></plugin></simconf>")
    assert read(text).node_values == {"radio.communication_range": [12, 12]}
    assert read(text.replace("UDGM", "MRM")).node_values == {}
    assert "radio medium is not read" in read.notices[0]


@pytest.mark.filterwarnings("ignore:.*z coordinate")
@pytest.mark.parametrize(
    "content",
    [
        "#node time(s) x y\n1 0.0 7 6\n0 0.0 1 2\n0 1.0 9 9",
        "node,time,x,y\n0,3,9,9\n0,0,1,2\n1,5,7,6",
        "1 0 7 6\n0 0 1 2\n0 5 3 3\n1 5 4 4",
        "0 0.0 5 5\n0 0.0 1 2\n1 0.0 7 6\n1 2.0 8 8",
        "0 0.0 1 2\n1 60.0 7 6\n0 0.5 2 2\n0 1.0 3 2",
        "0.0 1 2\n0.0 7 6",
        "0.0 1 2 10.0 5 5\n0.0 7 6 4.0 1 1 9.0 2 2",
        "#3D\n0.0 1 2 3 10.0 5 5 5\n0.0 7 6 0",
        gzip.compress(b"0.0 1 2 10.0 5 5\n0.0 7 6", mtime=0),
        '$n(1) set X_ 7\n$n(1) set Y_ 6\n$ns at 0 "$n(1) setdest 1 1 5"\n$n(0) set Y_ 2\n$n(0) set X_ 1',
    ],
    ids=range(10),
)
def test_a_topology_is_the_start_of_the_tracks(read, content):
    assert list(read.nodes(content).items()) == list(TWO.items())
    tracks = read_tracks(read.folder / "site.csv")
    assert [(name, tuple(track[0, 1:])) for name, track in tracks.items()] == list(TWO.items())


def test_a_tcl_script_may_work_out_its_moves_but_not_its_places(read):
    text = "set ns [new Simulator]\n" + (CASES / "ns2.scen").read_text()
    assert read.nodes(text + '$ns at $t "$node_($i) setdest $x $y 1"') == TWO
    assert read.refusal(text + "$node_($i) set X_ [expr rand()]").startswith("line 6: this Tcl is worked out")


def test_tsplibs_geo_is_latitude_first_in_degrees_and_minutes(read):
    def distance(a, b):  # on TSPLIB's sphere
        (p, q), (r, s) = (np.radians([int(v) + (v - int(v)) * 5 / 3 for v in place]) for place in (a, b))
        return 6378388 * math.acos(math.sin(p) * math.sin(r) + math.cos(p) * math.cos(r) * math.cos(q - s))

    first, second, third, _ = read((CASES / "geo.tsp").read_text()).positions
    assert math.dist(first, second) == pytest.approx(distance((48.10, 9.20), (49.30, 11.05)), rel=0.003)
    assert math.dist(first, third) == pytest.approx(distance((48.10, 9.20), (47.45, 12.15)), rel=0.003)


def test_other_sections_of_tsplib(read):
    text = "NAME : a\nDIMENSION : 2\nNODE_COORD_SECTION\n 0 1.0e+00 2\n 1 7 6\nDEMAND_SECTION\n0 5\n1 5\nEOF"
    assert read.nodes(text) == TWO
    assert read.nodes("EDGE_WEIGHT_SECTION\n0 5\n5 0\nDISPLAY_DATA_SECTION\n0 1 2\n1 7 6") == TWO


@pytest.mark.parametrize("content", [KML, kmz(), GPX], ids=["kml", "kmz", "gpx"])
def test_points_on_a_map(read, content):
    deployment = read(content)
    assert deployment.names == ("a", "b")
    assert deployment.positions[1] == pytest.approx([55.8, 0], abs=0.01)  # a degree of longitude is 55.8 km there
    assert deployment.digest() == read(content, unit="deg").digest()
    assert "cannot be m" in read.refusal(content, unit="m")


def test_placemarks_bring_their_data_and_need_no_names(read):
    assert read(KML).node_values == {"battery.initial_energy": [50, None]}
    assert read.notices == [", line 5: placemarks that are no points are skipped: 1"]
    assert read(KML.replace("[b]", "[a]")).names == ("0", "1")


@pytest.mark.parametrize(
    "content",
    [
        mat(nodes=THREE, n=4, energy=np.ones(7)),
        mat("4", nodes=THREE),
        mat(nodes=THREE.T),
        mat(nodes=np.column_stack((range(4), THREE))),
        mat(X=THREE[:, 0], Y=THREE[:, 1:], sink={"x": 50, "y": 50}),
        mat(S=structs(xd=THREE[:, 0], yd=THREE[:, 1], type="NNNC", G=[[], [], [1, 2], 0])),
        mat(site={"nodes": structs(pos=list(THREE))}),
    ],
    ids=range(7),
)
def test_matlab(read, content):
    assert read(content, "site.mat").positions.tolist() == THREE.tolist()


def test_the_struct_of_a_leach_script(read):
    content = mat(S=structs(xd=THREE[:, 0], yd=THREE[:, 1], E=[0.5, 1, 0.5, []], ENERGY=[0, 1, 0, []]))
    found = read(content)
    assert (found.positions.tolist(), found.node_values) == (THREE[:3].tolist(), {})
    assert "(4.0, 0.5), and is left out as the sink" in read.notices[0] and "initial_energy=E" in read.notices[1]
    assert read(content, columns=["initial_energy=E"]).node_values == {"battery.initial_energy": [0.5, 1, 0.5]}


def test_a_tsplib_instance_may_span_countries(read):
    text = "EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0.00 -15.00\n2 0.00 15.00\n"
    assert read(text).field.width == pytest.approx(2 * 6378137 * math.sin(math.radians(15)))
    assert "shrink by up to 3.4%" in read.notices[0]  # 1 - cos 15 degrees
    assert "over 3000 km" in read.refusal(text.replace("15", "40"))


@pytest.mark.parametrize("ids", [("1", "1"), ("1", "")])
def test_motes_without_ids_of_their_own_are_numbered(read, ids):
    mote = "<mote><interface_config>Position<x>{}</x><y>{}</y></interface_config>"
    mote += "<interface_config>MoteID<id>{}</id></interface_config></mote>"
    motes = mote.format(1, 2, ids[0]) + mote.format(7, 6, ids[1])
    assert read.nodes(f"<simconf><simulation>{motes}</simulation></simconf>") == TWO
    assert "numbered from 0" in read.notices[0]


@pytest.mark.parametrize("end", ["", " 0"])
def test_the_hint_for_a_few_moving_motes(read, end):
    text = "".join(f"{row}{end}\n" for row in ("50 0.0 1 2", "90 0.0 7 6", "50 2.0 12 0", "90 2.0 0 0"))
    columns = ["id", "time", "x", "y", *["skip"] * bool(end)]
    assert f"columns={columns} if it lies at (1, 2)" in read.refusal(text)
    assert read.nodes(text, columns=columns) == {"50": (1, 2), "90": (7, 6)}


def test_the_hint_for_waypoints_that_start_late(read):
    text = "5 1 2 15 20 10\n5 7 6 15 25 15 25 25 25"
    assert ".movements" in read.refusal(text) and read.nodes(text, "site.movements") == TWO


def test_a_first_line_that_may_be_a_count_is_pointed_out(read):
    assert len(read("3 5.0\n10 20\n30 5\n7 7\n")) == 4 and "may be a node or the count" in read.notices[0]


@pytest.mark.parametrize("fault", ["#DIV/0!", "#N/A"])
def test_an_error_value_is_no_comment(read, fault):
    assert re.match(f"line 2: .* is '{fault}", read.refusal(f"x,y\n{fault},2\n6.25,3\n9,4.5\n"))
    (file := read.folder / "moves.dat").write_text(f"0 0 1 2\n{fault} 0 3 4\n")
    with pytest.raises(InputError, match="line 2"):
        read_tracks(file)


def test_a_matlab_workspace_needs_a_choice(read):
    content = mat(true=THREE, estimated=THREE + 1, east=THREE[:, 1], north=THREE[:, 0])
    assert read.refusal(content).startswith("'east,north', 'true', 'estimated' could each hold the nodes")
    assert read(content, variable="true").positions.tolist() == THREE.tolist()
    assert read(content, variable="east,north").positions.tolist() == THREE[:, ::-1].tolist()
    assert "these may: east,north" in read.refusal(content, variable="other")
    assert read(mat(a=THREE[:, 0], b=THREE[:, 1]), columns=["x=a", "y=b"]).positions.tolist() == THREE.tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("DIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\n2 1 1", "line 1: DIMENSION is 3, and the file has 2"),
        ("NODE_COORD_SECTION\n1 0 0\n2 1\nEOF", "line 3: expected a node's number"),
        ("TYPE: TSP\nEDGE_WEIGHT_SECTION\n0 1 5\n1 0 7", "line 1: this TSPLIB file has no positions"),
        ("set ns [new Simulator]\n$topo load_flatgrid 500 300", "line 1: this ns-2 script places no node"),
        ("4\n1.5 2\n3 4\n5 6", "line 1: this line announces 4 nodes, and 3 follow"),
        ("3 10\n1.5 2\n3.5 4\n5.5 6", "line 1: this may be a node or the count"),
        ('<gpx><trk><trkpt lat="1" lon="1"/></trk></gpx>', "line 1: it has no waypoints"),
        ("<kml><Placemark>\n<Point><coordinates>6</coordinates></Point></Placemark></kml>", "line 2: '6' is not"),
        ("<simconf><simulation>\n<mote><breakpoints/></mote></simulation></simconf>", "line 2: x is empty"),
        (mat(nodes=THREE)[:150], "this MATLAB file is damaged"),
        (mat(n=3), "found no positions"),
        (mat(x=[1, 2, 3], y=[1, 2]), "the vectors x and y differ in length"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "MATLAB's format 7.3 is not read"),
        ('[{"x": 1, "y": 2},\n]', "line 1: this is not valid JSON at column 18: JSON allows no trailing comma"),
        ('[{"x": 1,\n"y": 2, }]', "line 2: this is not valid JSON at column 7: JSON allows no trailing comma"),
        ('[{"x": 1, "y": 2},\n// door\n{"x": 1}]', "line 2: this is not valid JSON at column 1: JSON has no comments"),
        ('// site\n[{"x": 1, "y": 2}]', "line 1: this is not valid JSON at column 1: JSON has no comments"),
        ('{ /* site */ "a": [1, 2]}', "line 1: this is not valid JSON at column 3: JSON has no comments"),
    ],
    ids=range(18),
)
def test_faults(read, content, message):
    assert read.refusal(content).startswith(message)


@pytest.mark.filterwarnings("ignore:.*taken for degrees")
@pytest.mark.parametrize(
    "text", ["lat,lon\n52.05,5.2", "5.2 52.05", "x,y\n52.05,5.2", "x (m),y (m)\n10295.319,5564.571"]
)
def test_a_second_file_is_projected_as_the_first(read, text):
    city = read((CASES / "city.csv").read_text(), unit="deg")
    (targets := read.folder / "targets.txt").write_text(text)
    assert read_points(targets, city.projection)[0] == pytest.approx(city.positions[1], abs=0.001)


def test_a_second_file_in_degrees_needs_a_first_one(tmp_path):
    with pytest.raises(InputError, match="those of the topology are not"):
        read_points(CASES / "city.csv", None)
    (targets := tmp_path / "targets.txt").write_text("0 5\n3 5\n9 5")
    assert read_points(targets, None).tolist() == [[0, 5], [3, 5], [9, 5]]
