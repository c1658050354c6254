"""Results by module, and the statistics of signals."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet import Compound, InputError, Module, PecnetWarning, RunError, Simulation, signal, slots
from pecnet.kernel.settings import Setting
from pecnet.trace import record
from pecnet.trace.distribution import MOST_BINS, Distribution

STEPS = {0: 0, 1: 1, 2: 3, 4: 2, 7: 0, 9: 4}


class Keys(dict):
    def find(self, path, name):
        return Setting(self[name], "a.ini, line 3") if name in self else None


class Counter(Module):
    length = signal()

    def start(self):
        for time, value in STEPS.items():
            self.schedule(time, self.length.emit, value * (self.index + 1))

    def finish(self):
        self.record("drops", 10 * (self.index + 1))
        self.record("energy used", 0.25, unit="J", combine="sum")


class Level(Counter):
    length = signal(level=True, statistics="mean, stddev, min, max, last, median, histogram")


def pair(kind=Counter, warmup=0, until=10, **keys):
    class Pair(Compound):
        queue = slots(kind)

        def wire(self):
            self.queue.add()
            self.queue.add()

    return record(Simulation(Pair, Keys(keys), warmup=warmup), until=until)


def of_module(trace, index):
    rows = pecnet.load(trace).scalars().query(f"module == 'Pair.queue[{index}]'")
    return dict(zip(rows["name"], rows["value"], strict=True))


def test_statistics_are_those_that_omnetpp_6_gives():
    trace = pair(statistics="stats, last, timeavg")
    names = ("count", "sum", "mean", "stddev", "min", "max", "last", "timeavg")
    theirs = [(6, 10, 1.6666666666667, 1.6329931618555, 0, 4, 4, 1.7), (6, 20, 10 / 3, 3.2659863237109, 0, 8, 8, 3.4)]
    for index, figures in enumerate(theirs):
        expected = {f"length:{name}": value for name, value in zip(names, figures, strict=True)}
        assert of_module(trace, index) == pytest.approx(expected | {"drops": 10 * (index + 1), "energy used": 0.25})


def test_the_runs_statistics_are_over_all_the_values_of_all_modules():
    values = np.array([*STEPS.values(), *(2 * value for value in STEPS.values())])
    found = pair(statistics="stats, p75, timeavg").results
    assert [found[f"length:{name}"] for name in ("count", "mean", "stddev", "max", "p75", "timeavg")] == pytest.approx(
        [12, values.mean(), values.std(ddof=1), 8, np.quantile(values, 0.75, method="inverted_cdf"), 2.55]
    )


def test_a_level_counts_for_as_long_as_it_holds():
    seconds = np.array([0, 1, 3, 3, 2, 2, 2, 0, 0, 4])
    trace = pair(Level)
    found = of_module(trace, 0)
    assert [found[f"length:{name}"] for name in ("mean", "stddev", "median")] == pytest.approx([1.7, seconds.std(), 2])
    bins = pecnet.load(trace).histograms().query("module == 'Pair.queue[0]'")
    assert (bins["low"].tolist(), bins["weight"].tolist()) == ([0, 1, 2, 3, 4], [3, 1, 3, 2, 1])


def test_the_warm_up_is_left_out_and_a_level_is_carried_over_its_end():
    found = of_module(pair(warmup=3, statistics="count, mean, timeavg"), 0)
    assert [found["length:count"], found["length:mean"], found["length:timeavg"]] == pytest.approx([3, 2, 13 / 7])
    trace = pair(Level, warmup=3, until=8, record=True)
    assert of_module(trace, 0)["length:max"] == 3
    assert trace["signals/length/time"].tolist() == [3, 3, 4, 4, 7, 7]
    assert trace["signals/length/value"].tolist() == [3, 6, 2, 4, 0, 0]
    assert pair(warmup=3, until=8, record=True)["signals/length/time"].tolist() == [4, 4, 7, 7]
    assert pair(Level, warmup=9.5, record=True)["signals/length/value"].tolist() == [4, 8]


def test_a_run_within_its_warm_up_says_so():
    with pytest.warns(PecnetWarning, match="within its warmup-period of 20 s"):
        found = pair(Level, warmup=20).results
    assert all(math.isnan(value) for name, value in found.items() if name.startswith("length"))


def test_a_level_is_declared_or_follows_from_a_time_average():
    assert pair(Level, record=True).is_level("length")
    assert pair(statistics="timeavg, vector").is_level("length")
    assert not pair(record=True).is_level("length")


def test_statistics_change_no_fingerprint_and_can_be_switched_off():
    plain, counted = pair(Level, statistics="none"), pair(Level)
    assert plain.attrs["fingerprint"] == counted.attrs["fingerprint"]
    assert plain.results == {"drops": 20, "energy used": 0.5}


@pytest.mark.parametrize(
    ("value", "message"), [("timavg", "did you mean timeavg"), ("p100", "percentiles"), (3, "named in quotes")]
)
def test_a_bad_statistic_names_its_line(value, message):
    with pytest.raises(InputError, match=f"a.ini, line 3: .*{message}"):
        pair(statistics=value)


def test_text_can_only_be_counted():
    class Talks(Counter):
        def start(self):
            self.length.emit("3")

    assert pair(Talks, statistics="count").results["length:count"] == 2
    with pytest.raises(RunError, match=r"queue\[0\] failed .* the signal length emits str"):
        pair(Talks, statistics="mean")


@pytest.mark.parametrize(("rule", "expected"), [("sum", 8), ("mean", 4), ("min", 3), ("max", 5), (None, 3)])
def test_a_name_combines_the_last_value_of_each_module(rule, expected):
    class Twice(Module):
        def finish(self):
            self.record("x", 100)
            self.record("x", 5 - 2 * self.index, combine=None if self.index else rule)
            self.record("gap", math.nan if self.index else 7, combine="mean")

    assert pair(Twice).results == {"x": expected, "gap": 7}


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"combine": "sum"}, {"combine": "max"}, "combine='max' here, and was with 'sum'"),
        ({"unit": "s"}, {"unit": "ms"}, "unit='ms' here"),
        ({}, {"combine": "total"}, "sum, mean, min or max"),
        ({"value": "text"}, {"combine": "sum"}, "text, which has no sum"),
    ],
)
def test_modules_must_agree_on_a_name(first, second, message):
    class Differs(Module):
        def finish(self):
            self.record("x", **{"value": 1} | (second if self.index else first))

    with pytest.raises(RunError, match=message):
        pair(Differs)


def distribution(values):
    found = Distribution()
    for value in values:
        found.add(value, 1.0)
    return found


@settings(max_examples=40, deadline=None, derandomize=True)
@given(*[st.lists(st.floats(-1e12, 1e12, width=64) | st.integers(-9, 9), min_size=1, max_size=30)] * 2)
def test_few_values_give_exact_quantiles_and_bins_when_pooled(one, other):
    whole, values = Distribution(), np.array(one + other, float)
    whole.pool(distribution(one))
    whole.pool(distribution(other))
    for share in (0, 0.25, 0.5, 0.99):
        assert whole.quantile(share) == np.quantile(values, share, method="inverted_cdf")
    bins = whole.histogram()
    assert [weight for *_, weight in bins] == [((low <= values) & (values < high)).sum() for low, high, _ in bins]
    assert sum(weight for *_, weight in bins) == len(values)
    assert len(bins) <= MOST_BINS


@pytest.mark.parametrize("offset", [0, -1, 1e6])
def test_many_values_take_bounded_memory_and_give_near_quantiles(offset):
    values = np.random.default_rng(1).exponential(size=60_000)
    found = distribution((values + offset).tolist())
    for share in (0.1, 0.5, 0.99, 0.999):
        assert found.quantile(share) - offset == pytest.approx(np.quantile(values, share), rel=0.005, abs=0.003)
    bins = found.histogram()
    assert [row[2] for row in bins] == np.histogram(values + offset, [bins[0][0], *(b[1] for b in bins)])[0].tolist()
    assert len(pickle.dumps(found)) < 70_000
