"""The figure of ranks."""

import pytest

import pecnet
from pecnet import InputError

# Lone nodes that are always on last floor(energy / 35 J) hours. Cheap ones draw half that, but crash in one section.
SCENARIO = """
[General]
repeat = 2
*.topology.count = 1
*.topology.width = 2m
*.topology.height = 2m
**.protocol.typename = AlwaysOn
**.energy_threshold = 0J
**.battery.initial_energy = 200J
**.power.active = ${draw=9.72mW, 9.7mW, 4.86mW}
[Config EarlyCrash]
**.failures.crash_at = [${at=100h, 100h, 2.5h ! draw}]
"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    (file := tmp_path_factory.mktemp("ranking") / "study.ini").write_text(SCENARIO)
    return [pecnet.run(file, config=config, jobs=1) for config in ("EarlyCrash", "General")]


def test_series_stand_in_the_order_of_their_means_and_ties_are_marked(runs):
    (axes,) = pecnet.plot(runs, kind="ranking", metric="lifetime_95").axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["baseline", "early crash"]
    numbers = {text.get_position(): text.get_text() for text in axes.texts if text.get_bbox_patch()}
    assert numbers == {(0, 1): "11", (0, 2): "5", (0, 3): "5", (1, 1): "5", (1, 2): "5", (1, 3): "2"}
    (cheap,) = [line for line in axes.lines if "4.86" in line.get_label()]
    assert list(cheap.get_ydata()) == [1, 3]
    ties = [line.get_xydata().tolist() for line in axes.lines if line.get_label() == "tie"]
    assert ties == [[[0, 2], [0, 3]], [[1, 1], [1, 2]]]


def test_it_refuses_an_unknown_metric_and_a_lone_series(runs):
    with pytest.raises(InputError, match="no metric 'life'"):
        pecnet.plot(runs, kind="ranking", metric="life")
    with pytest.raises(InputError, match="two or more"):
        pecnet.plot(runs, kind="ranking", where={"draw": "9.7mW"})


def test_the_studys_real_radio_is_that_of_realistic():
    small = {"protocol": "GAF", "nodes": 30, "periods": 1, "repeat": 1}
    (ranked,), (bundled,) = pecnet.run("ranking", config="RealRadio", **small), pecnet.run("realistic", **small)
    assert ranked.results == bundled.results
