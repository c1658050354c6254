import gzip
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pecnet import InputError
from pecnet.networks.formats.movement import read_tracks

START = "$node_(0) set X_ 0.0\n$node_(0) set Y_ 0.0\n$node_(0) set Z_ 0.0\n"


def at(time, command):
    return f'$ns_ at {time} "$node_(0) {command}"\n'


def tracks(folder, content):
    (folder / "moves").write_bytes(content if isinstance(content, bytes) else content.encode())
    return {name: track.tolist() for name, track in read_tracks(folder / "moves").items()}


@pytest.mark.parametrize(
    ("lines", "track"),
    [
        ("$god_ set-dist 0 1 2\n" + '$ns_ at 3 "$god_ set-dist 0 1 1"\n# $node_(0) set X_ 9', []),
        (at(2, "setdest 30 40 5"), [[2, 0, 0], [12, 30, 40]]),
        (at(4, "setdest 8 6 1") + at(0, "setdest 20 0 2"), [[4, 8, 0], [10, 8, 6]]),
        (at(0, "setdest 20 0 2") + at(4, "setdest 20 0 0"), [[4, 8, 0]]),
        (at(1, "setdest 20 0 2") + at(1, "setdest 0 6 2"), [[1, 0, 0], [4, 0, 6]]),
        (at(5, "set X_ 3") + at(5, "set Y_ 4"), [[5, 0, 0], [5, 3, 4]]),
        (at(0, "setdest 20 0 2") + at(5, "set Y_ 4"), [[5, 10, 0], [5, 10, 4]]),
        ("$node_(0) setdest 3 4 1 ;# at once\n$ns at 9 {$node_(0) setdest 0 0 5}", [[5, 3, 4], [9, 3, 4], [10, 0, 0]]),
    ],
)
def test_ns2(tmp_path, lines, track):
    assert tracks(tmp_path, START + lines) == {"0": [[0, 0, 0], *track]}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.dictionaries(st.integers(0, 20), st.tuples(st.integers(0, 30), st.integers(0, 30), st.integers(0, 5))))
def test_ns2_agrees_with_a_walk_second_by_second(tmp_path_factory, orders):
    text = START + "".join(at(time, "setdest {} {} {}".format(*order)) for time, order in orders.items())
    times, *axes = np.transpose(tracks(tmp_path_factory.getbasetemp(), text)["0"])
    place, order = np.zeros(2), (0, 0, 0)
    for second in range(40):
        assert [np.interp(second, times, axis) for axis in axes] == pytest.approx(place, abs=1e-9)
        order = orders.get(second, order)
        if left := math.dist(place, order[:2]):
            place = place + (order[:2] - place) * min(1, order[2] / left)


def test_nodes_come_in_the_order_of_their_numbers(tmp_path):
    assert list(tracks(tmp_path, "".join(f"$n{n} set X_ 1; $n{n} set Y_ 2\n" for n in (10, 2)))) == ["2", "10"]
    assert list(tracks(tmp_path, "10 0 1 2\n2 0 1 2")) == ["2", "10"]
    assert list(tracks(tmp_path, (START + START.replace("node_", "bs")))) == ["node_(0)", "bs(0)"]


@pytest.mark.filterwarnings("ignore:.*z coordinate")
@pytest.mark.parametrize(
    "content",
    [
        "0.0 1 2 5.0 3 4\n0.0 7 6\n",
        gzip.compress(b"0.0 1 2 5.0 3 4\r\n0.0 7 6\r\n"),
        "#3D\n0 1 2 9 5.0 3 4 9\n0 7 6 9\n",
        "0.0 1 2 9 5.0 3 4 9\n0.0 7 6 9\n",
    ],
    ids=range(4),
)
def test_bonnmotion(tmp_path, content):
    assert tracks(tmp_path, content) == {"0": [[0, 1, 2], [5, 3, 4]], "1": [[0, 7, 6]]}


def test_a_cooja_mote_jumps(tmp_path):
    text = "#node time(s) x y\n0 2.5 5 6\n1 0.0 7 7\n0 0.0 1 2\n0 1.0 1 2\n"
    assert tracks(tmp_path, text) == {"0": [[0, 1, 2], [2.5, 1, 2], [2.5, 5, 6]], "1": [[0, 7, 7]]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing", "line 1: the file holds no movements"),
        ("$node_(0) set X_ 1\n", "line 1: .* lacks set Y_"),
        (START + at(1, "setdest 1 2"), "line 4: expected set X_"),
        (START + at(1, "setdest 1 2 -1"), "line 4: expected set X_"),
        (START + at(1, "setdest $x 2 1"), "line 4: this Tcl is worked out"),
        (START + "$node_($i) set X_ 3", "line 4: this Tcl is worked out"),
        ("0 0.0 1 2\n1 0.0 3", "line 2: expected Cooja's"),
        ("0 0.0 1 2\n1 0.0 3 nan", "line 2: 'nan' is not a finite number"),
        ("0.0 1 2\n0.0 1 2 5 3", "line 2: .* this has 5 numbers"),
        ("0.0 1 2 9 1 1 5 3 3", "line 1: .* never go back"),
        (gzip.compress(b"0.0 1 2\n", mtime=0)[:-6], "damaged or cut short"),
    ],
    ids=range(11),
)
def test_faults(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        tracks(tmp_path, content)
