from pathlib import Path

import pytest
from scipy import stats

from pecnet import Compound, Module, Simulation, param, slot, slots
from pecnet.errors import InputError
from pecnet.kernel.parameters import Volatile
from pecnet.kernel.settings import Setting


class Source(Module):
    interval: Volatile[float] = param("exponential(2s)", min=0)
    address: int = param(0)
    delay: float = param("0s")
    first: bool = param(False)
    columns: tuple[str, ...] = param("[]")
    label: str = param("")
    file: Path | None = param(None)


class Host(Compound):
    source = slot(Source)


class Hosts(Compound):
    host = slots(Host)

    def wire(self):
        for _ in range(3):
            self.host.add()


class Everywhere(dict):
    def find(self, path, name):
        return self.get(name)


def build(network=Hosts, seed=0, **values):
    return Simulation(network, Everywhere({k: Setting(v, "a.ini, line 2") for k, v in values.items()}), seed=seed)


def sources(**values):
    return [host.source for host in build(**values).network.host]


def test_each_read_is_a_draw_from_the_modules_own_stream():
    one, other, _ = sources()
    sample = [one.interval() for _ in range(1000)]
    assert stats.kstest(sample, stats.expon(0, 2).cdf).pvalue > 1e-3
    assert sample[0] == sources()[0].interval() != sources(seed=1)[0].interval()
    assert other.interval() == sources()[1].interval() != sample[0]


def test_the_parameters_keep_the_formula_and_draw_nothing():
    simulation = build(address="index")
    assert simulation.parameters["Hosts.host[*].source.interval"] == "exponential(2s)"
    assert simulation.parameters["Hosts.host[*].source.address"] == "index"
    assert simulation.network.host[0].source.interval() == sources()[0].interval()
    assert build(interval="1min").parameters["Hosts.host[*].source.interval"] == "60s"


def test_a_constant_stays_constant():
    assert [(each.interval(), each.interval.random) for each in sources(interval="index * 1s")] == [
        (index, False) for index in range(3)
    ]


def test_a_wrong_unit_is_found_at_once_and_a_wrong_draw_when_it_comes():
    with pytest.raises(InputError, match=r"line 2.*expected a value in s"):
        build(interval="exponential(1m)")
    source = sources(interval="normal(0s, 1s)")[0]
    with pytest.raises(InputError, match=r"line 2.*interval: must be at least 0s.*normal"):
        [source.interval() for _ in range(50)]


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("address", "index", [0, 1, 2]),
        ("address", "index-1", [-1, 0, 1]),
        ("address", "(parentIndex() + 1) % 3", [1, 2, 0]),
        ("address", "intuniform(index, index)", [0, 1, 2]),
        ("delay", "1s + index*500ms", [1, 1.5, 2]),
        ("delay", "index == 0 ? 0s : 1s/index", [0, 1, 0.5]),
        ("first", "index == 0", [True, False, False]),
        ("label", "index", ["index"] * 3),
        ("columns", "[index, x]", [("index", "x")] * 3),
        ("file", "index/a.csv", [Path("index/a.csv")] * 3),
    ],
)
def test_index_is_a_number_except_where_text_is_wanted(name, text, values):
    assert [getattr(each, name) for each in sources(**{name: text})] == values


def test_index_needs_a_list():
    with pytest.raises(InputError, match="only within a list"):
        build(Host, address="index")
