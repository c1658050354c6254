import gzip

import pytest

from pecnet import InputError, PecnetWarning
from pecnet.networks.formats.measured_links import read_links

K7 = """{"node_count": 4, "channels": [11], "start_date": "2020-05-01T23:59:50.0", "stop_date": "2020-05-02 00:01:00"}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2020-05-01T23:59:55.5,0,1,11,-70.5,0.25,100
2020-05-02 00:00:10,1,0,,,0,100
2020-05-02T02:00:00+02:00,2,0,12,-80,1.0,100
"""


@pytest.fixture
def links(tmp_path):
    def links(content):
        (file := tmp_path / "links.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_links(file)

    return links


@pytest.mark.parametrize("saved", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_k7(links, saved):
    found = links(saved(K7.replace("\n", "\r\n")))
    assert found.rows == [(5.5, "0", "1", 11, 0.25, -70.5), (10, "2", "0", 12, 1, -80), (20, "1", "0", None, 0, None)]
    assert (found.ids, found.end, found.has_delivery) == (["0", "1", "2", "3"], 70, True)


@pytest.mark.parametrize(
    "text",
    [
        " 1 1 0.5\n 1 2 0.125\n 2 10 1.0\n 10 1 \n",
        "# measured in May, twice\n1 2 0,125\n2 10 1\n10 1 0\n",
        "1,2,12.5%\n2,10,100 %\n10,1,\n",
        "sep=;\n01;2.0;0,125\n2;010;1\n10;1;n/a\n",
        "1\t2\t0.125\n2\t10\t1\n10 1 0\n",
        "Survey\n\nTo,From,PDR (%),notes\n2,1,12.5,a\n10,2,100,\n1,10,0,b\n",
        "# src dst prr\n1 2 .125\n2 10 1\n10 1 0\n",
        "sender;receiver;probability\n1;2;0,125\nsender;receiver;probability\n2;10;1\n10;1;0\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*taken for dead")
def test_probabilities(links, text):
    found = links(text)
    assert [(row.sender, row.receiver, row.delivery) for row in found.rows] == [
        ("1", "2", 0.125),
        ("2", "10", 1),
        ("10", "1", 0),
    ]
    assert (found.ids, found.end, found.has_delivery) == (["1", "2", "10"], 0, True)


@pytest.mark.parametrize(
    "text",
    ["0 1 -71.5\n1 0 -70\n", "gain\t0\t1\t-71.5\ngain\t1\t0\t-70\n", "src,dst,RSSI (dBm)\n0,1,-71.5\n1,0,-70 dBm"],
)
def test_gains(links, text):
    found = links(text)
    assert found.rows == [(0, "0", "1", None, None, -71.5), (0, "1", "0", None, None, -70)] and not found.has_delivery


def test_noise_lines_are_not_dropped_in_silence(links):
    with pytest.warns(PecnetWarning, match="line 2: the noise lines"):
        assert len(links("gain 0 1 -60\nnoise 0 -105.0 4\n").rows) == 1


def test_gaps_are_told(links):
    with pytest.warns(PecnetWarning, match="line 2: links with no probability are taken for dead: 1"):
        links("1 2 0.5\n2 1 NaN\n")


def test_bare_edges_are_perfect_both_ways(links):
    assert [row[1:5] for row in links("0 1\n").rows] == [("0", "1", None, 1), ("1", "0", None, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "line 1: the file is empty"),
        ("src,dst,pdr\n", "line 1: the file holds no links"),
        ("1 2 0.5\n2 1 90\n", "line 2: .* from 0 to 1, not '90'; if these are percentages"),
        ("src,dst,pdr (%)\n1,2,101\n", "line 2: .* from 0 to 100"),
        ("1 2 -60\n2 1 -61\n2 3 0.5\n", "line 3: .* negative"),
        ("1 2 0.5\n2 1 good\n", "line 2: expected a probability"),
        ("1 2 0.5\n2 1 0.5\n1 2 0.6\n", "line 3: line 1 gives the link from 1 to 2 another value"),
        ("1 2 0.5 -70\n", "line 1: expected 3 values"),
        ("src,dst,pdr\n1,2,0,5\n", "line 2: expected 3 values"),
        ("1 21.5 0.3\n", "line 1: expected the id of a node"),
        ("src,dst,pdr\n-,-,-\n1,2,1\n", "line 2: expected the id of a node"),
        ("src,dst,pdr\n#N/A,2,1\n1,2,1\n", "line 2: expected the id of a node"),
        ("src,dst,etx\n1,2,1\n", "line 1: no column says how good"),
        ("src,dst,pdr,prr\n1,2,1,1\n", "line 1: 'pdr' and 'prr' may each be"),
        ("May survey\n1 2 0.5\n2 1 1\n", "line 1: is this a link"),
        ("aa:01 aa:02 1\naa:02 AA:01 1\n", "line 2: are 'AA:01' and 'aa:01' one node"),
        (K7.replace("2020-05-02 00:00:10", "02/05/2020 00:00"), "line 4: expected a date"),
        (K7.replace(",11,", ",all,"), "line 3: expected the number of a channel"),
    ],
)
def test_faults_name_their_line(links, text, cause):
    with pytest.raises(InputError, match=f"links.txt, {cause}"):
        links(text)
