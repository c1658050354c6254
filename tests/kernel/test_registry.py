import pytest

from pecnet import InputError, Simulation, module_types

SOURCE = "from pecnet import Module\nclass Mine(Module):\n    answer = {}\n"


def test_every_entry_point_loads():
    assert {"PeCO", "DiLCO", "DESK", "GAF", "SensorNetwork", "SCIP", "Uniform"} <= set(module_types())


def test_a_type_by_package_path():
    assert Simulation("pecnet.modules:Mcu").network.scale == 2944.2


def test_an_edited_file_is_loaded_anew(tmp_path):
    file = tmp_path / "mine.py"
    for answer in (1, 2):
        file.write_text(SOURCE.format(answer))
        simulation = Simulation(f"{file}:Mine")
        assert simulation.network.answer == answer
        assert simulation.input_files == {file}


@pytest.mark.parametrize(
    ("source", "suffix", "message"),
    [
        (SOURCE.format("1 +"), ":Mine", r"mine.py, line 3: SyntaxError"),
        (SOURCE.format("1 / 0"), ":Mine", r"mine.py, line 3: ZeroDivisionError"),
        (SOURCE.format(1), ":Mien", "has no class Mien; did you mean Mine"),
        (SOURCE.format(1), "", "name the class too"),
        ("Mine = 3", ":Mine", "is not a module class"),
        (None, ":Mine", "cannot read .*mine.py"),
    ],
)
def test_a_bad_file_gets_one_clear_error(tmp_path, source, suffix, message):
    file = tmp_path / "mine.py"
    if source:
        file.write_text(source)
    with pytest.raises(InputError, match=message):
        Simulation(f"{file}{suffix}")
