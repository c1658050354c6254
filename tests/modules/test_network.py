import pytest

import pecnet
from pecnet import InputError


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("node.power.active", "5s", "expected a value in W"),
        ("node.power.activ", "5mW", "has no parameter activ"),
        ("node.protocol.typename", "Peko", "Peko"),
    ],
)
def test_a_bad_node_value_names_its_file_and_line(tmp_path, heading, cell, cause):
    file = tmp_path / "site.csv"
    file.write_text(f"x,y,{heading}\n0,0,\n\n4,3,{cell}\n")
    with pytest.raises(InputError, match=rf"site.csv, line 4: .*node\[1\].*{cause}"):
        pecnet.build(topology=file)


@pytest.mark.parametrize(("width", "height", "shape"), [(50, 25, (4, 4)), (51, 6.25, (5, 1)), (3, 3, (1, 1))])
def test_subregions_are_the_fewest_that_are_small_enough(width, height, shape):
    network = pecnet.build(nodes=3, settings={"*.topology.width": width, "*.topology.height": height}).network
    tiling = network.node[0].place.subregions
    assert (tiling.columns, tiling.rows) == shape
