"""How the groups of a folder that holds different kinds of run are named and ordered."""

import pytest

import pecnet
from pecnet.kernel import Module, Simulation, param
from pecnet.trace import record

pytestmark = pytest.mark.filterwarnings("ignore::pecnet.PecnetWarning")


class Model(Module):
    alpha: float = param(0.6)

    def start(self):
        self.record("score", 100 * self.alpha)


def stored(config="General", scenario="study", alpha=0.6, **variables):
    about = {"scenario": scenario, "config": config, "variables": variables}
    return record(Simulation(Model, values={"alpha": alpha}), about=about)


def labels(*sources):
    return [group.label for group in pecnet.load(*sources).groups()]


def small(**overrides):
    return pecnet.run(periods=1, **{"protocol": "GAF", **overrides})


def test_configs_are_named_first_and_kept_together():
    traces = [stored(config, n=n) for n in ("100", "20") for config in ("b10", "b9", "General")] + [stored("a")]
    assert labels(traces) == [
        "config=General, n=20",
        "config=General, n=100",
        "config=a",
        "config=b9, n=20",
        "config=b9, n=100",
        "config=b10, n=20",
        "config=b10, n=100",
    ]
    results = pecnet.load(traces)
    assert [line for line in str(results).splitlines() if "=" in line] == ["config=General", "config=b9", "config=b10"]
    assert results.grouped()["config"].tolist() == ["General", "General", "a", "b9", "b9", "b10", "b10"]
    assert "variable_config" not in results.runs()


def test_the_origin_is_named_only_as_far_as_it_differs():
    assert labels(stored("a", n="1"), stored("a", n="2")) == ["n=1", "n=2"]
    assert (labels(stored()), labels(stored("a"))) == (["study"], ["a"])
    assert labels(stored("a", "y"), stored("b", "x")) == ["scenario=x", "scenario=y"]
    assert labels(stored("a", "x"), stored("b", "x"), stored("a", "y"))[0] == "scenario=x, config=a"


def test_a_variable_may_be_called_config():
    about = [{"config": name, "variables": {"config": "1"}} for name in "ab"]
    traces = [record(Simulation(Model), about=each) for each in about]
    assert labels(traces) == ["(config)=a, config=1", "(config)=b, config=1"]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ('"/home/ada/my.py:Mine"', "my.py:Mine"),
        ("~/lab/a.csv", "a.csv"),
        (r"C:\Users\Ada\a.csv", "a.csv"),
        ("lab/a.csv", "lab/a.csv"),
        ("1/3", "1/3"),
        ("/", "/"),
    ],
)
def test_a_label_holds_no_absolute_path(value, shown):
    assert labels(stored(v=value)) == [f"v={shown}"]


def test_values_that_shorten_alike_stay_apart():
    assert labels(stored(v="/a/x"), stored(v="/b/x", alpha=0.7)) == ["v=x, alpha=0.6", "v=x, alpha=0.7"]


def test_files_and_generators_are_named_alike(tmp_path):
    for name, text in {"lab.csv": "0,0\n4,3\n", "hall.csv": "0,0\n9,9\n", "new/lab.csv": "0,0\n5,3\n"}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("x,y\n" + text)
    runs = [small(nodes=5), small(topology=tmp_path / "lab.csv"), small(topology=tmp_path / "hall.csv")]
    assert labels(*runs) == ["topology=hall.csv", "topology=lab.csv", "topology=Uniform"]
    _, one, other, _ = labels(*runs, small(topology=tmp_path / "new/lab.csv"))
    assert one != other
    assert one.startswith("topology=lab.csv (")


def test_a_swapped_module_is_named_without_its_defaults_but_other_changes_show():
    runs = [small(nodes=5, protocol=name) for name in ("PeCO", "DiLCO")]
    assert labels(*runs) == ["protocol=DiLCO", "protocol=PeCO"]
    assert labels(runs[0], small(nodes=5, settings={"*.channel.loss": 0.5})) == [
        "protocol=GAF, loss=0.5",
        "protocol=PeCO, loss=0",
    ]
