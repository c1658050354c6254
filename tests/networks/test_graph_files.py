import json

import networkx as nx
import pandas as pd
import pytest

from pecnet.coverage.field import Field

AB = {"a": (1.5, 2.0), "b": (3.0, 4e-05)}


def graph(kind=nx.Graph, pos=False):
    made = kind()
    for name, (x, y) in AB.items():
        made.add_node(name, **({"pos": [x, y]} if pos else {"x": x, "y": y}))
    made.add_edge("b", "a")
    return made


def lines(generated):
    return "\n".join(generated)


@pytest.mark.parametrize(
    "text",
    [
        lines(nx.generate_graphml(graph())),
        lines(nx.generate_gml(graph())),
        lines(nx.generate_gml(graph(pos=True))),
        lines(nx.generate_gml(graph())).replace("1.5", "NP.FLOAT64(1.5)"),
        lines(nx.generate_gml(graph(nx.MultiGraph))),
        json.dumps(nx.adjacency_data(graph())),
        json.dumps(nx.cytoscape_data(graph(pos=True))),
        '{"nodes": {"a": [1.5, 2], "b": [3, 4e-5]}, "links": [["a", "b"]]}',
        'Creator "yFiles"\nVersion "2.7"\ngraph\n['
        ' node [ id 1 label "a" graphics [ x 1.5 y 2 w 30 ] ] node [ id 2 label "b" graphics [ x 3 y 4e-05 ] ]'
        " edge [ source 1 target 2 ] ]",
        '<graphml xmlns:y="y"><graph><node id="a"><data key="d"><y:Geometry x="1.5" y="2"/></data></node>'
        '<node id="b"><data key="d"><y:Geometry x="3" y="4e-05"/></data></node><edge source="a" target="b"/>'
        "</graph></graphml>",
    ],
    ids=range(10),
)
def test_graphs_as_other_programs_write_them(read, text):
    assert read.nodes(text, "site.txt") == AB
    assert "its edges are the radio links" in read.notices[0]
    assert read(text, keep_edges=True).links.tolist() == [[0, 1]]
    assert read(text, keep_edges=False).links is None


def test_one_way_edges_become_links_with_a_notice(read):
    assert read(lines(nx.generate_graphml(graph(nx.DiGraph))), keep_edges=True).links.tolist() == [[0, 1]]
    assert read.notices == [": its one-way edges become two-way links"]


@pytest.mark.parametrize("orient", ["split", "index", "columns", "table", "records"])
def test_what_pandas_writes(read, orient):
    frame = pd.DataFrame.from_dict(AB, orient="index", columns=["x", "y"])
    assert read.nodes(frame.reset_index(names="id").to_json(orient=orient)) == AB
    if orient != "records":
        assert read.nodes(frame.to_json(orient=orient)) == AB


@pytest.mark.parametrize(
    "text",
    [
        '{"id": "a", "x": 1, "y": 2}\n',
        '[["a", 1, 2]]',
        '{"a": [1, 2]}',
        '{"id": ["a"], "x": [100], "y": [200], "unit": "cm"}',
        '{"site": {"sensors": [{"Name": "a", "position": {"x": "1", "y": "2"}, "velocity": {"x": 0, "y": 9}}]}}',
        '{"meta": {"units": "mm"}, "nodes": [{"id": "a", "x": 1000, "y": 2000}]}',
        '[{"id": "a", "x": {"value": 100, "unit": "cm"}, "y": "2 m"}]',
    ],
)
def test_json_layouts(read, text):
    assert read.nodes(text, "site.json") == {"a": (1, 2)}


def test_the_unit_of_a_file_holds_for_its_field(read):
    text = '{"unit": "cm", "field": {"width": 500, "height": 300}, "nodes": [{"x": 100, "y": 200}]}'
    assert read(text).field == Field(0, 0, 5, 3)


def test_geojson_is_longitude_first(read):
    points = [{"type": "Point", "coordinates": place} for place in ([6, 60], [6.001, 60])]
    text = json.dumps({"features": [{"type": "Feature", "geometry": point} for point in points]})
    assert "unit='deg'" in read.refusal(text)
    assert read(text, unit="deg").positions[1] == pytest.approx([55.8, 0], abs=0.01)


def test_graphml_defaults_and_declared_encoding(read):
    text = """<?xml version="1.0" encoding="windows-1251"?><graphml>
    <key id="e" for="node" attr.name="energy"><default>50</default></key><graph>
    <node id="дом"><data key="x">1</data><data key="y">2</data></node>
    <node id="сад"><data key="x">1</data><data key="y">2</data><data key="e">70</data></node></graph></graphml>"""
    deployment = read(text.encode("cp1251"))
    assert deployment.names == ("дом", "сад")
    assert deployment.node_values == {"battery.initial_energy": [50, 70]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"x": 1, "y": 2},\n{"x": NaN, "y": 2}]', "line 2: x is 'nan'"),
        ('[{"x": 1, "y": 2},\n{"x": true, "y": 2}]', "line 2: x is 'true'"),
        ('[{"x": 1, "y": 2},\n{"y": 2}]', "line 2: x is empty"),
        ('[{"x": 1, "y": 2},\n{"x": 1, "y"', "line 2: this is not valid JSON"),
        ('{"a": [1, 2],\n"a": [3, 4]}', "line 2: 'a' appears twice"),
        ('{"x": [1, 2], "y": [3]}', "line 1: the columns differ in length"),
        ('{"nodes": [{"id": 1, "x": 1, "y": 2}],\n"edges": [[1, 2]]}', "line 2: an edge ends at '2'"),
        ("[" * 5000, "this JSON is nested too deeply"),
        ("graph [\nnode [ id 1 x 1 y 2 ]\nnode [ id 1 x 1 y 2 ] ]", "line 3: the id '1' is repeated"),
        ("graph [\nnode [ id 1 x 1 y 2 ", "line 2: this is not valid GML"),
        ("graph [" + " a [" * 50, "line 1: the limit on value nesting"),
        ('<graphml><graph>\n<node id="a" x="1" y="2"/>\n<node id="a"/></graph></graphml>', "line 3: the id 'a' is rep"),
        ('<graphml><graph>\n<node id="a"/></graph></graphml>', "line 2: found no x and y"),
        ("<graphml>\n<graph>", "line 2: this is not valid XML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "line 1: XML entity declarations are not supported"),
        ("<html><table/></html>", "line 1: this XML is not GraphML"),
    ],
    ids=lambda text: text[:30],
)
def test_faults(read, text, message):
    assert read.refusal(text).startswith(message)
