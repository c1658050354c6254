from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from pecnet.cli import main
from pecnet.networks import read_topology

FILES = Path(__file__).parent / "files"
REFUSED = {
    "empty_cell.csv": "line 3: x is empty",
    "header_only.csv": "line 1: there are headings, but no nodes",
    "no_coordinates.csv": "line 1: found no x and y coordinates among 'id', 'room', 'floor'",
    "not_finite.csv": "line 3: x is 'nan', which is not a finite number",
    "repeated_id.csv": "line 4: the id '1' is repeated: line 2 has it too",
}


@pytest.mark.filterwarnings("ignore:.*z coordinate")
@pytest.mark.parametrize("file", sorted((FILES / "forms").iterdir()), ids=lambda file: file.name)
def test_every_form_gives_the_clean_deployment(file):
    clean = np.loadtxt(FILES / "forms" / "clean.csv", delimiter=",", skiprows=1)
    deployment = read_topology(file)
    assert deployment.names == tuple(str(number) for number in range(1, 13))
    assert deployment.positions.tolist() == clean[:, 1:].tolist()
    assert deployment.digest() == read_topology(FILES / "forms" / "clean.csv").digest()


@pytest.mark.parametrize("file", sorted((FILES / "refused").iterdir()), ids=lambda file: file.name)
def test_a_refusal_names_file_line_and_cause(file, tmp_path):
    result = CliRunner().invoke(main, ["run", "peco", "--topology", str(file), "-o", str(tmp_path)])
    assert result.exit_code == 2
    assert f"{file.name}, {REFUSED[file.name]}" in result.stderr
    assert not list(tmp_path.glob("*.h5"))
