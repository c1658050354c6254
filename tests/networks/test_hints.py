"""Files that could be misread. Each is refused, and every option that the message offers is followed."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import pecnet
from pecnet import InputError
from pecnet.cli import main
from pecnet.deployment.overview import overview

CASES = Path(__file__).parent / "files" / "cases"
_OPTION = re.compile(r"\b(unit|columns|skip_unplaced|decimal)=(\[.*?\]|'.*?'|True)(?: if it lies at (\(.*?\)))?")
SITE = "a,39.9000,32.8000\nb,39.9000,32.8010\nc,39.9002,32.8000"


def follow(read, text, answer=None, **options):
    """The deployment at the end of each chain of hints. ``answer`` fills in what a hint asks."""
    try:
        return [read(text, **options)]
    except InputError as error:
        message = str(error).partition(". If they are metres")[0]
    hints = [(name, ast.literal_eval((answer or str)(value))) for name, value, _ in _OPTION.findall(message)]
    assert hints and not any(options.get(name) == value for name, value in hints), message
    return [end for name, value in hints for end in follow(read, text, answer, **options | {name: value})]


def filling(word, *answers):
    def answer(hint):
        for each in answers:
            hint = hint.replace(word, each, 1)
        return hint

    return answer


@pytest.mark.parametrize(
    ("text", "answer", "options"),
    [
        ("Saha,Enlem,Boylam\n" + SITE, filling("HEADING", "Enlem", "Boylam"), {}),
        ("Saha,Enlem,Boylam\n" + SITE, filling("HEADING", "Enlem", "Boylam"), {"columns": ["x=Enlem", "y=Boylam"]}),
        ("id,x,y\n" + SITE, filling("HEADING", "x", "y"), {}),
        ("id,lat,lon\n" + SITE, None, {}),
        (SITE, filling("ROLE", "latitude", "longitude"), {}),
        (SITE, filling("ROLE", "latitude", "longitude"), {"unit": "deg"}),
        (SITE, filling("ROLE", "latitude", "longitude"), {"columns": ["id", "x", "y"]}),
        ("id;location\n" + re.sub(r"(?m)^(.),", r"\1;", SITE), filling("HEADING", "location 1", "location 2"), {}),
        # Past 90 degrees there is nothing to ask.
        ("Saha,Enlem,Boylam\n" + SITE.replace("32.", "132."), None, {}),
        ("id,x,y\n" + SITE.replace("32.", "132."), None, {}),
        ("id,x,y\n" + SITE.replace("32.", "132."), None, {"unit": "deg"}),
        ("id,lon,lat\n" + SITE.replace("32.", "132."), None, {}),
        (SITE.replace("32.", "132."), None, {}),
        ("x,y\n132.8,39.9\n132.801,39.9\n132.8,39.9002", None, {}),
    ],
    ids=range(14),
)
def test_no_hint_swaps_latitude_and_longitude(read, text, answer, options):
    (site,) = follow(read, text, answer, **options)
    assert (site.field.width, site.field.height) == pytest.approx((85.5, 22.2), abs=0.05)


def test_a_column_past_90_degrees_is_named_the_longitude_at_once(read):
    assert "['latitude=y', 'longitude=x']" in read.refusal("x,y\n132.8,39.9\n132.801,39.9002")
    assert "['latitude=x', 'longitude=y']" in read.refusal("x,y\n39.9,132.8\n39.9002,132.801")


def test_swapped_degrees_are_called_so(read):
    message = read.refusal((CASES / "swapped_lat_lon.csv").read_text(), unit="deg")
    assert "look swapped" in message and "unit=" not in message


def test_one_bad_row_is_no_reason_to_take_degrees_for_metres(read):
    assert read.refusal("lat,lon\n47,6\n47.1,6\n471,6", unit="deg") == "line 4: this is no longitude and latitude"
    assert read.refusal("lat,lon\n47,6\n0,0\n47.1,6", unit="deg").startswith("line 3: a position lies over 500 km")


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("0 0\n10 0\n20 0", [[0, 0], [10, 0], [20, 0]]),
        ("5 0\n5 10", [[5, 0], [5, 10]]),
        ("a 1.5 3\nb 4 3", [[1.5, 3], [4, 3]]),
        ("0 0 1.5\n10 0 1.5\n20 0 1.5", [[0, 0], [10, 0], [20, 0]]),
        ("35 14 1.5\n27 26 2.25", [[35, 14], [27, 26]]),
        ("9.5 1 2\n9.5 7 6", [[1, 2], [7, 6]]),
        ("1 30.0 1 2\n2 30.0 7 6", [[1, 2], [7, 6]]),
        ("a 0.0 1 2\nb 0.0 7 6", [[1, 2], [7, 6]]),
        ("1 0.0 1 2 1.5\n2 0.0 7 6 1.5", [[1, 2], [7, 6]]),
        ("0.0 1 2\n0.5 7 6\n1.0 3 3\n1.5 4 1", [[1, 2], [7, 6], [3, 3], [4, 1]]),
        ("1 5.0 1 2\n1 6.0 3 3\n2 5.0 7 6", [[1, 2], [7, 6]]),
        ("1 1.5 2 0 500\n2 7 6 1 600", [[1.5, 2], [7, 6]]),
        ("0 0 0 500\n0 5 0 600\n5 0 0 700", [[0, 0], [0, 5], [5, 0]]),
    ],
)
def test_each_reading_on_offer_does_what_it_says_and_one_is_right(read, text, right):
    readings = []
    for name, value, place in _OPTION.findall(read.refusal(text)):
        readings.append(read(text, **{name: ast.literal_eval(value)}).positions.tolist())
        assert tuple(readings[-1][0]) == ast.literal_eval(place)
    assert [reading for reading in readings if reading[0] == right[0]] == [right]


def test_ids_written_as_decimals_are_not_x(read):
    assert read("1.0e+00 1.5 2\n2.0e+00 7 6\n3.0e+00 3 9").positions.tolist() == [[1.5, 2], [7, 6], [3, 9]]


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "link_gains.txt").read_text(),
        "gain\t0\t1\t-71.5\ngain\t1\t0\t-70\nnoise\t0\t-105.0\t4",
        "1 2 0.9\n2 3 0.85\n3 1 0.7",
        "1 2 1.0\n2 1 1.0\n2 3 1.0\n3 2 1.0",
        "a b 0.9\nb a 0.8",
        "sender,receiver,probability\n1,2,0.9",
        "# src dst prr\n1 2 90\n2 3 80",
        '{"node_count": 2}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n2018-01-11,0,1,11,-69.9,1.0,100',
        "0 1\n0 2\n1 2\n1 3\n2 4\n3 4",
    ],
)
def test_links_are_not_nodes(read, text):
    message = read.refusal(text)
    assert "holds links" in message and 'propagation.typename="LinkFile"' in message and "columns=" not in message


def test_positions_are_not_links(read):
    rng = np.random.default_rng(0)
    lattice = np.array([(x, y) for x in range(4) for y in range(4)])
    for points in [lattice, *(rng.integers(-40, 40, (12, 2)) for _ in range(10)), *rng.integers(0, 12, (10, 12, 2))]:
        for rows in (points, np.column_stack((range(1, len(points) + 1), points))):
            assert read("\n".join(" ".join(map(str, row)) for row in rows)).positions.tolist() == points.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\nb,None,None\na,1,2\nc,4,6",
        "id,x,y,field_width,field_height\nb,,,4,6\na,1,2,,\nc,4,6,,",
        "3\na 1 2\nb - -\nc 4 6",
        "b NA NA\na 1 2\nc 4 6",
        'id,pos\na,"(1, 2)"\nb,\nc,"(4, 6)"',
        '[{"id": "a", "x": 1, "y": 2}, {"id": "b", "x": null}, {"id": "c", "x": 4, "y": 6}]',
    ],
)
def test_nodes_with_no_position_can_be_left_out(read, text):
    (site,) = follow(read, text)
    assert (site.names, site.positions.tolist()) == (("a", "c"), [[1, 2], [4, 6]])
    assert "left out: 1 of 3" in read.notices[-1]
    assert site.field.width == (4 if "field" in text else 3)


def test_a_node_left_out_takes_its_edges_along(read):
    text = '{"nodes": [{"id": 1}, {"id": 2, "x": 1, "y": 2}, {"id": 3, "x": 4, "y": 6}], "edges": [[1, 2], [2, 3]]}'
    assert read(text, skip_unplaced=True).links.tolist() == [[0, 1]]


def test_a_later_hint_keeps_the_columns_named_before(read):
    sites = follow(read, "a,b,range\n1,2,5\n4,6,5", filling("HEADING", "a", "b"))
    assert [list(site.node_values) for site in sites] == [["sensor.sensing_range"], ["radio.communication_range"], []]


def test_a_pair_of_something_else_is_no_position(read):
    assert "found no x and y" in read.refusal("id,accel_x,accel_y\n1,2,3")
    assert "found no x and y" in read.refusal("id,old_x,old_y,new_x,new_y\n1,2,3,4,5")


def test_a_name_that_repeats_gives_way_to_one_that_does_not(read):
    assert read("name,mac,x,y\nm3,aa,1,2\nm3,bb,4,6").names == ("aa", "bb")
    assert "is repeated" in read.refusal("name,x,y\nm3,1,2\nm3,4,6")


def shown(*arguments):
    result = CliRunner().invoke(main, ["topology", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_site_of_any_size_is_shown():
    text = shown(CASES / "city.csv", "--set", '*.topology.unit="deg"', "--set", "**.communication_range=12km")
    assert "10295.319 m x 11124.86 m" in text and "3, by radio range" in text and "on a grid of 8 m" in text


def test_a_file_is_shown_as_a_run_would_build_it():
    ranges = "**.sensing_range", "uniform(1m, 4m)"
    network = pecnet.build(topology=CASES / "eof.tsp", settings=[ranges], seed=3).network
    assert shown(CASES / "eof.tsp", "--set", "=".join(ranges), "--seed", 3) == overview(network) + "\n"
    assert shown(CASES / "eof.tsp", "--set", "*.monitor.k=3") != shown(CASES / "eof.tsp")


def test_a_wide_site_hides_neither_its_nodes_nor_a_slip(tmp_path):
    (site := tmp_path / "site.csv").write_text("x,y,node.power.active\n0,0,1mW\n20000,9000,2mW")
    assert "20000 m x 9000 m" in shown(site)
    assert "widht" in CliRunner().invoke(main, ["topology", str(site), "--set", "*.topology.widht=5m"]).stderr
