import math

import numpy as np
import pandas as pd
import pytest

from pecnet.coverage.field import Field
from pecnet.deployment.deployment import plain_value

AB = {"a": (1.5, 2.0), "b": (3.0, -4.0)}


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\ra,1.5,2\rb,3,-4",
        "sep=;\nid;x;y\na;1,5;2\nb;3;-4",
        'id,x,y\na,"1,5",2\nb,3,-4',
        "id,x,y,\na,1.5,2,\n\n,,,\nb,3,-4,",
        "Y\tName\tX\n2\ta\t1.5\n-4\tb\t3",
        "Nr.;X-Koordinate [m];Y-Koordinate [m]\na;1,5;2\nb;3;-4",
        "Capteur;Abscisse (m);Ordonnée (m)\na;1,5;2\nb;3;\N{MINUS SIGN}4",
        "Sensor Name,Pos X,Pos Y\na,1.5,2\nb,3,-4",
        "moteid x_location y_location\na 1.5 2\nb 3 -4",
        "id,Northing,Easting\na,2,1.5\nb,-4,3",
        ",x,y\na,1.5,2\nb,3,-4",
        "Site 12,2020\nx and y by tape\n\nid,x,y\na,1.5,2\nb,3,-4",
        "# survey\n# id x y\na 1.5 2 # by the door\n% moved\nb 3 -4",
        "a,1.5,2\nb,3,-4",
        "a 1,5 2\nb 3 -4",
        "| id | x | y |\n|---|---|---|\n| a | 1.5 | 2 |\n| b | 3 | -4 |",
        "```csv\nid,x,y\na,1.5,2\nb,3,-4\n```\n",
        "id,x,y\na,1.5,2\nid,x,y\nb,3,-4",
        'id,x,y,note\na,1.5,2,"two\nlines"\nb,3,-4,5" pipe',
        'id,pos\na,"(1.5, 2)"\nb,"(3, -4)"',
        "id,WKT\na,POINT (1.5 2)\nb,POINT (3 -4)",
        "id,x,y\na,15E-1,+2\nb,3.,-4e0",
        "id,x,y\na,150cm,2 m\nb,3000 mm,-4m",
        "id,x_cm,y_cm\na,150,200\nb,300,-400",
        "id,xCm,yCm\na,150,200\nb,300,-400",
        "id,x in millimetres,y / km\na,1500,0.002\nb,3000,-0.004",
        "id,x,y\n,cm,[dm]\na,150,20\nb,300,-40",
        "id,x,y,energy\n-,m,m,-\na,1.5,2,\nb,3,-4,",
        "id,x,y\n,-,-\na,1.5,2\nb,3,-4",
        "id,x,y,unit\na,150,200,cm\nb,3,-4,m",
        "Drawn as a\ngraph [see below]\nid,x,y\na,1.5,2\nb,3,-4",
        "Positions in cm\nid,x (m),y (m)\na,1.5,2\nb,3,-4",
    ],
)
def test_ways_to_write_one_table(read, text):
    assert read.nodes(text) == AB
    assert read.notices == []


@pytest.mark.parametrize(
    ("separator", "big"),
    [
        (",", '"1,234.5"'),
        (";", "1.234,5"),
        (";", "1\N{NARROW NO-BREAK SPACE}234,5"),
        (";", "1'234.5"),
        ("\t", "1 234,5"),
    ],
)
def test_thousands_of_each_locale(read, separator, big):
    assert read.nodes(f"id|x|y\r\na|{big}|2\r\n".replace("|", separator)) == {"a": (1234.5, 2)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert read.nodes("id;x;y\r\nKüche;1,5;2\r\n".encode(encoding)) == {"Küche": (1.5, 2)}


def test_another_code_page_is_noticed_and_can_be_named(read):
    data = "id;x;y\nпляж;1,5;2\n".encode("cp1251")
    read(data)
    assert "encoding='cp1251'" in read.notices[0]
    assert read.nodes(data, encoding="cp1251") == {"пляж": (1.5, 2)}
    assert "encoding=" in read.refusal("имя;ширина;длина\n1;1,5;2\n".encode("cp1251"))


def test_ids_stay_text(read):
    ids = ["007", '="010"', "'011", "1.10", "1.1", "1e3", "NA", "14-15-92-00", "'s-Gravenhage", "'Total", "Ku\u0308che"]
    names = ("007", "010", "011", "1.10", "1.1", "1e3", "NA", "14-15-92-00", "'s-Gravenhage", "Total", "Küche")
    assert read("id,x,y\n" + "".join(f"{name},1,2\n" for name in ids)).names == names
    assert read("id,x,y\n#1,1,2\n#2,3,4").names == ("#1", "#2")


@pytest.mark.parametrize(
    "row",
    [
        "Total,4.5,-2",
        "Total (2 nodes),4.5,-2",
        "Gesamtergebnis,4.5,-2",
        "Moyenne,2.25,-1",
        "Max,3,2",
        "(2 rows)",
        "Source: the survey of last spring",
        "#c,5,6",
    ],
)
def test_a_row_that_is_no_node_is_skipped_with_a_notice(read, row):
    assert read.nodes(f"id,x,y\na,1.5,2\nb,3,-4\n{row}") == AB
    assert [notice[:9] for notice in read.notices] == [", line 4:"]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("id,x,y,z\na,1,2,3", "the z coordinate ('z') is dropped"),
        ("a,,\nb,1,2\nc,3,4", "line 1: the row that starts 'a' is taken for a title"),
        ("x,y\n1,2\n#5,6\n3,4", "line 3: this node is commented out"),
        ("x,y\n1,2\n2,2\n3,2\n4,2\n5,1\n15,9", "line 7: this node lies at the sum of the others"),
        ("x,y,enrgy\n1,2,3", "columns=['initial_energy=enrgy']"),
        ("x,y,battery\n1,2,3", "'battery' is not used"),
        ("x,y,sensing_rnage\n1,2,3", "columns=['sensing_range=sensing_rnage']"),
        ("x,y,power.active\n1,2,3mW", "columns=['node.power.active=power.active']"),
        ("x,y,field_width,field_height\n1,2,5,5\n6,2,,", "1 of its 2 nodes lie outside the field"),
    ],
)
def test_what_is_left_out_is_said(read, text, notice):
    read(text)
    assert len(read.notices) == 1 and notice in read.notices[0]


def test_a_skipped_column_is_neither_a_name_nor_worth_a_notice(read):
    assert read("room,x,y,battery\nhall,1,2,3", columns=["skip=room", "skip=battery"]).names == ("0",)
    assert read.notices == []


@pytest.mark.parametrize(
    ("text", "line", "option", "value", "first"),
    [
        ("id;x;y\n1;1.234;2", 2, "decimal", "comma", (1234, 2)),
        ("id;x;y\n1;1.234;2", 2, "decimal", "point", (1.234, 2)),
        ('id,x,y\n1,"1,234",2', 2, "decimal", "comma", (1.234, 2)),
        ('id,x,y\n1,"1,234",2', 2, "decimal", "point", (1234, 2)),
        ("id\tx\ty\n1\t1.234\t2\n2\t12\t3", 2, "decimal", "comma", (1234, 2)),
        ("id,x (cm),y\n1,100,2", 2, "unit", "m", (1, 2)),
        ("Positions in cm\nid,x,y\n1,100,200", 3, "unit", "cm", (1, 2)),
        ("id,x (px),y (px)\n1,1,2", 1, "unit", "m", (1, 2)),
        ("id,x,y\n1,47.641,6.851\n2,47.741,6.951", 2, "unit", "m", (47.641, 6.851)),
        ("id,lat,lon\n1,47.64,6.85", 1, "unit", "deg", (0, 0)),
        ("5 1 2\n3 4 4", 1, "columns", ["id", "x", "y"], (1, 2)),
        ("5 1 2\n3 4 4", 1, "columns", ["x", "y", "skip"], (5, 1)),
        ("0,1\n1.5,2.5", 1, "columns", ["x=0", "y=1"], (1.5, 2.5)),
        ("0,1\n1.5,2.5", 1, "columns", ["x", "y"], (0, 1)),
        ("x,X,y\n1,5,2", 1, "columns", ["x=x"], (1, 2)),
        ("x,y,range\n1,2,5", 1, "columns", ["sensing_range=range"], (1, 2)),
        ("x,y,energy (%)\n1,2,5", 1, "columns", ["skip=energy (%)"], (1, 2)),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_option_that_settles_it(read, text, line, option, value, first):
    message = read.refusal(text)
    assert message.startswith(f"line {line}: ") and f"{option}={value!r}" in message
    assert tuple(read(text, **{option: value}).positions[0]) == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("id,x,y\na,1,2\nb,3", "line 3: y is empty"),
        ("id,x,y\na,1,2\n,4,6", "line 3: the node's id is empty"),
        ("id,x,y\na,1,5,2,5", "line 2: this row has 5 values for 3 columns"),
        ("id x y z\na 1 2 3\nb 1 2", "line 3: this row has 3 values for 4 columns"),
        ("x,y\n1,2\n#N/A,4\n3,3", "line 3: x is '#N/A'"),
        ("x;y\n1;2\n#BEZUG!;#BEZUG!\n3;3", "line 3: x is '#BEZUG!'"),
        ("x,y\n1,2\n-inf,4", "line 3: x is '-inf', which is not a finite number"),
        ("x,y\n1,2\n1e999,4", "line 3: x is '1e999', which is not a finite number"),
        ("x;y\n1;2\n03.Jan;4", "line 3: x is '03.Jan'"),
        ("nan nan\n1 2\n3 4", "line 1: x is 'nan'"),
        ("a,,2\nb,1,2\nc,3,4", "line 1: x is empty"),
        ('id,x,y\n"a,1,2\nb,3,4', "line 2: a quote is opened and never closed"),
        ('id,x,y,note\na,1,2,"two\nlines"\nb,?,4,', "line 4: x is '?'"),
        ("x,y,energy\n1,2,-5", "line 2: initial_energy is '-5', and cannot be negative"),
        ("x,y,energy\n1,2,5m", "line 2: initial_energy is in 'm'"),
        ("x,y,Rs\n1,2,0", "line 2: sensing_range is '0', and must be above zero"),
        ("x,y,field_width\n1,2,5", "line 1: a field needs both"),
        ('id,x,y,linked_to\na,1,2,"[""b""]"', "line 2: an edge ends at 'b'"),
        ("x,y\n1,2\n\x00\x01,2", "line 3: this is not a text file"),
    ],
)
def test_faults(read, text, message):
    assert read.refusal(text).startswith(message)


@pytest.mark.parametrize("options", [{}, {"index": False}, {"sep": ";", "decimal": ","}, {"header": False, "sep": " "}])
def test_what_pandas_writes(read, options):
    points = np.random.default_rng(1).uniform(-50, 50, (20, 2))
    assert read(pd.DataFrame(points, columns=["x", "y"]).to_csv(**options)).positions.tolist() == points.tolist()


def test_optional_columns(read):
    text = "x (m);y (m);Energy (Wh);Rs [cm];CommRange (m);node.power.active (mW)\n"
    text += "1;2;0,5;450;12;9,5\n3;4;uniform(1J, 2J);;n/a;"
    values = {key: list(map(plain_value, column)) for key, column in read(text).node_values.items()}
    assert values == {
        "battery.initial_energy": [1800, "uniform(1J, 2J)"],
        "sensor.sensing_range": [4.5, None],
        "radio.communication_range": [12, None],
        "power.active": [0.0095, None],
    }


def test_the_field(read):
    assert read("x,y\n-1,2\n3,7").field == Field(-1, 2, 4, 5)
    assert read("x,y\n1,2\n1,2").field == Field(0.5, 1.5, 1, 1)
    assert read("x,y\n1,2\n3,7", width=50, height=25).field == Field(0, 0, 50, 25)
    assert read("x,y,field_width,field_height\n100,200,500,300", unit="cm").field == Field(0, 0, 5, 3)


@pytest.mark.parametrize(("latitude", "longitude"), [(47.64, 6.85), (-33.9, -70.6), (0, 179.9995)])
def test_degrees_become_true_distances(read, latitude, longitude):
    east = (longitude + 180.001) % 360 - 180
    rows = f"9,9,{latitude},{longitude}\n8,8,{latitude},{east}\n7,7,{latitude + 0.001},{longitude}"
    origin, eastern, northern = read("x,y,lat,lon\n" + rows, unit="deg").positions
    # The series for the length of a degree on WGS 84.
    phi = math.radians(latitude)
    assert eastern - origin == pytest.approx([111.41284 * math.cos(phi) - 0.0935 * math.cos(3 * phi), 0], abs=0.01)
    assert northern - origin == pytest.approx([0, 111.13292 - 0.55982 * math.cos(2 * phi)], abs=0.01)


def test_degrees_that_cannot_be_projected(read):
    assert "tell latitude from longitude" in read.refusal("47.64,6.85\n47.65,6.86", unit="deg")
    assert "not a flat field" in read.refusal("lat,lon\n47,6\n10,6", unit="deg")
    assert read.refusal("lat,lon\n47,6\n100,6", unit="deg").startswith("line 3: this is no longitude and latitude")


def test_too_many_rows_are_refused_before_they_are_parsed(read):
    assert "the limit on nodes" in read.refusal("x,y\n" + "1,2\n" * 1_000_500)
