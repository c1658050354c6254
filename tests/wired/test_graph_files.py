"""Graph files as NetworkX, Topology Zoo and people write them."""

import gzip
import json
import warnings

import networkx as nx
import pytest

import pecnet
from pecnet import InputError, PecnetWarning, Simulation

ZOO = """graph [
  Network "Made up"
  node [ id 0 label "Alpha" Longitude 24.1 Latitude 56.9 ]
  node [ id 1 label "None" hyperedge 1 ]
  node [ id 5 label "None" ]
  node [ id 7 label "Gr&#252;n" Longitude 21 Latitude 55 ]
  edge [ source 0 target 1 id "e1" LinkSpeed "2.5" LinkSpeedUnits "G" LinkLabel "2.5 Gbps" LinkSpeedRaw 2500000000.0 ]
  edge [ source 1 target 5 LinkSpeed "155" LinkSpeedUnits "M" ]
  edge [ source 5 target 7 LinkLabel "10-20Gbps" ]
  edge [ source 5 target 7 LinkLabel "10-20Gbps" ]
  edge [ source 7 target 7 ]
]"""


@pytest.fixture
def read(tmp_path):
    def read(content, **values):
        file = tmp_path / "net.txt"
        if callable(content):
            content(file)
        else:
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            values = {"topology.typename": "File", "topology.file": file, **values}
            network = Simulation("GraphNetwork", values=values).network
        network.notices = " ".join(str(each.message) for each in caught)
        return network

    return read


def links(network, *parameters):
    names = [node.vertex.name for node in network.node]
    return sorted((names[it.source], names[it.target], *(getattr(it, p) for p in parameters)) for it in network.link)


WRITERS = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "json": lambda graph, file: file.write_text(json.dumps(nx.node_link_data(graph))),
    "old json": lambda graph, file: file.write_text(json.dumps(nx.node_link_data(graph)).replace('"edges"', '"links"')),
    "edge list": nx.write_edgelist,
    "with commas": lambda graph, file: nx.write_edgelist(graph, file, delimiter=","),
    "pandas": lambda graph, file: nx.to_pandas_edgelist(graph).to_csv(file, index=False),
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("writer", WRITERS)
def test_what_networkx_writes(read, writer, kind):
    graph = kind()
    graph.add_edge("a", "b", datarate="10 Mbit/s", delay_ms=1e-05, loss="2%", queue_capacity=7)
    graph.add_edge("c", "b", datarate="1kbps", delay_ms=2.5, loss="0", queue_capacity=1)
    listed = writer in ("edge list", "with commas", "pandas") and graph.is_directed()
    network = read(lambda file: WRITERS[writer](graph, file), **({"directed": True} if listed else {}))
    expected = [("a", "b", 1e7, 1e-8, 0.02, 7), ("c", "b", 1e3, 0.0025, 0, 1)]
    expected += [] if graph.is_directed() else [(b, a, *rest) for a, b, *rest in expected]
    assert links(network, "datarate", "delay", "loss", "queue_capacity") == sorted(expected)
    assert network.notices == ""


@pytest.mark.parametrize("writer", ["json", "edge list", "with commas"])
def test_vertices_that_are_tuples(read, writer):
    network = read(lambda file: WRITERS[writer](nx.grid_2d_graph(1, 2), file))
    assert links(network) == [("(0, 0)", "(0, 1)"), ("(0, 1)", "(0, 0)")]


def test_topology_zoo(read):
    network = read(gzip.compress(ZOO.encode()))
    assert list(network.addresses) == ["Alpha", "None (1)", "None (5)", "Grün"]
    assert [link.datarate for link in network.link[::2]] == [2.5e9, 155e6, 1e6, 1e6]
    for notice in (
        "not used: LinkLabel",
        "2 of 4 edges give no datarate",
        "to itself get no link: 1",
        "several links run from None (5)",
    ):
        assert notice in network.notices
    assert network._wiring.position(0) == (24.1, 56.9)


def test_graphml_with_defaults_units_of_the_graph_and_mixed_directions(read):
    network = read("""<graphml><key id="d" for="edge" attr.name="delay"><default>4</default></key>
        <key id="u" for="graph" attr.name="delay_unit"/><graph edgedefault="undirected"><data key="u">us</data>
        <node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/>
        <edge source="b" target="c" directed="true"><data key="d">2 ms</data></edge></graph></graphml>""")
    assert links(network, "delay") == [("a", "b", 4e-6), ("b", "a", 4e-6), ("b", "c", 0.002)]


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("Our links\n\nFrom;To;Latency (ms);\nNew York;b;1,5;\n;;;\n", []),
        ("# src\tdst\tdelay\nNew York\tb\t1500 \N{MICRO SIGN}s\n", []),
        ('source target delay\n"New York" b 1.5 ms # measured\n', []),
        ("delay,delay_unit,target,source\n0.0015,s,b,New York\n", []),
        ('source,target,label,delay\nNew York,b,"two\nlines",1.5ms\n', []),
        ("New York,b,1.5\n", ["delay=column 3 (ms)"]),
        ("source,target,delay,rtt\nNew York,b,9,1.5\n", ["delay=rtt (ms)"]),
        ("source,target,delay,oneway_ms,bw\nNew York,b,9,1.5,fast\n", ["delay=oneway_ms", "datarate=none"]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tables_as_people_save_them(read, text, rules, encoding):
    network = read(text.replace("\n", "\r\n").encode(encoding), edge_attributes=rules, directed=True)
    assert (links(network, "delay"), network.notices) == ([("New York", "b", 0.0015)], "")


@pytest.mark.parametrize(
    ("value", "rate"), [("8 MB/s", 64e6), ("8Mb/s", 8e6), ("8 mbps", 8e6), ("8mbit", 8e6), ("1e1 Kbps", 1e4)]
)
def test_bits_and_bytes(read, value, rate):
    assert read(f"source,target,capacity\na,b,{value}").link[0].datarate == rate


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "source,target,delay\na,b,1ms\nb,c,5\n",
            r'line 3: delay is .5.: nothing says in what unit.*"delay=delay \(ms\)"',
        ),
        ("source,target,loss\na,b,1\n", "line 2: loss is '1': nothing says"),
        ("source,target,buffer\na,b,64\n", "line 2: buffer is '64': nothing says"),
        ("source,target,buffer\na,b,64kB\n", "line 2: .*'kB' is not a unit of queue_capacity"),
        ("source,target,delay (km)\na,b,5\n", "line 2: .*'km' is not a unit of delay"),
        ("source,target,bw\na,b,10 MBPS\n", "line 2: .*'MBPS' is not a unit of datarate"),
        ("source,target,bw\na,b,10-20Gbps\n", "line 2: .*not one number"),
        ("source;target;bw\na;b;1,000 Mbps\n", "line 2: .*decimals or thousands"),
        ("source,target,bw,speed\na,b,1Mbps,2Mbps\n", "line 2: bw and speed both give the datarate"),
        ("source,target,loss\na,b,120%\n", "line 2: .*loss: must be at most 1"),
        ("source,target,delay\na,b,-1ms\n", "line 2: .*delay: must be at least 0"),
        ("source,target,delay\na,b,1,5ms\n", "line 2: this line has 4 values, under 3 headings"),
        ("source,target,delay,Delay\na,b,1ms,2ms\n", "line 1: two columns"),
        ("a b\nsrc dst\nb c\n", "line 1: is this an edge"),
        ("source,target\na,b\nsource,target\n", "line 3: the headings stand here again"),
        ('source,target,label\na,b,"x\ny"\nc,"d\n', "line 4: a quote is opened"),
        ("source,target\na,\n", "line 2: this edge has no target"),
        ("source,target\n", "line 1: there are headings, and no edges"),
        ("\n", "line 1: the file holds no edges"),
        ("New York Chicago\n", "line 1: expected numbers after the two ends"),
        ("New York Chicago {}\n", "line 1: expected the two ends"),
        ("0 1 2 3\n1 2\n", "line 2: this line has 2 values, and the first has 4"),
        ("1 2.5 3.5\n", "line 1: this looks like a position"),
        ("Here,There\na,b\nb,c\n", "line 1: is this an edge, or the headings"),
        ("a b {'delay': }\n", "line 1: expected attributes"),
        ("graph [ node [ id 0 ]\nedge [ source 0 target 9 ] ]", "line 2: this edge's target is '9', and no node"),
        ("graph [ node [ id 0 ]\nnode [ id 0 ] ]", "line 2: the id '0' is that of the node in line 1"),
        ("graph [ directed 2 node [ id 0 ] ]", "line 1: directed must be true or false"),
        ('{"nodes": [{"id": 0}], "adjacency": [[]]}', "line 1: expected node-link JSON"),
        (
            '{"nodes": [{"id": 0}, {"id": 1}],\n"edges": [{"source": 0, "target": 1, "delay": true}]}',
            "line 2: .*number",
        ),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=r"net\.txt, " + message):
        read(text)


def test_what_is_assumed_or_unused_is_said(read):
    network = read("source,target,loss,weight,delay_jitter\na,b,0.5,3,1ms\n")
    assert (network.link[0].loss, network.link[0].cost, network.link[0].delay) == (0.5, 1, 0)
    assert "read as a probability" in network.notices
    assert "not used: weight, delay_jitter" in network.notices
    assert "falls into 2 parts" in read("1 2\n3 4\n").notices
    with pytest.warns(PecnetWarning, match="a delay of 5 is read in s"):
        pecnet.build(None, network="GraphNetwork", topology=nx.Graph([(0, 1, {"delay": 5})]))
    with pytest.raises(InputError, match="the edge from 0 to 1: bw is 10: nothing says"):
        pecnet.build(None, network="GraphNetwork", topology=nx.Graph([(0, 1, {"bw": 10})]))


@pytest.mark.parametrize(
    ("rule", "message"),
    [("delay=lag", "no edge has the attribute 'lag'; they have t"), ("delay=t (kg)", "not a unit"), ("t", "such as")],
)
def test_a_wrong_rule_is_refused(read, rule, message):
    with pytest.raises(InputError, match=f"edge_attributes: .*{message}"):
        read("source,target,t\na,b,1\n", edge_attributes=[rule])


def test_following_the_hints_leads_to_the_values(read):
    text, rules = "source,target,bw,delay\na,b,10,5\n", []
    for _ in range(2):
        with pytest.raises(InputError) as refused:
            read(text, edge_attributes=rules)
        rules = json.loads(str(refused.value).rpartition(" = ")[2])
    assert links(read(text, edge_attributes=rules), "datarate", "delay")[0] == ("a", "b", 1e7, 0.005)


def test_an_edge_beats_the_ini_and_the_command_line_beats_both(tmp_path):
    (tmp_path / "net.csv").write_text("source,target,delay\na,b,1ms\nb,c,\n")
    (ini := tmp_path / "a.ini").write_text("[General]\nnetwork = GraphNetwork\n*.link[*].delay = 2ms\n")
    for settings, delays in [({}, [0.001, 0.002]), ({"**.delay": "3ms"}, [0.003, 0.003])]:
        with pytest.warns(PecnetWarning):
            network = pecnet.build(ini, topology=tmp_path / "net.csv", settings=settings).network
        assert [link.delay for link in network.link[::2]] == delays
