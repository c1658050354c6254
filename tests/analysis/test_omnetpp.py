"""The export to OMNeT++'s result files. The figures are those that OMNeT++ 6.1 writes for the same emissions."""

import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from pecnet import Compound, InputError, Module, Simulation, Trace, load, signal, slots
from pecnet.cli import main
from pecnet.trace import record

OLD = Path(__file__).parents[1] / "trace" / "format-1.h5"


class Counter(Module):
    length = signal(statistics="stats, timeavg, vector")
    busy = signal(level=True, unit="W", statistics="histogram")

    def start(self):
        for time, value in {0: 0, 1: 1, 2: 3, 4: 2, 7: 0, 9: 4}.items():
            self.schedule(time, self.length.emit, value * (self.index + 1))
            self.schedule(time, self.busy.emit, value > 2)

    def finish(self):
        self.record("energy used", 0.25, unit="J")
        self.record("remark", 'a "b"\nscalar')


class Pair(Compound):
    queue = slots(Counter)

    def wire(self):
        self.queue.add()
        self.queue.add()


def pair(delay="0.1"):
    return record(Simulation(Pair), until=10, about={"config": "Sample", "variables": {"delay": delay}})


def test_the_files_have_omnetpps_form_and_figures(tmp_path):
    pair().save(tmp_path / "a.h5")
    done = CliRunner().invoke(main, ["export", str(tmp_path), "-o", str(tmp_path), "--format", "omnetpp"])
    assert [Path(line).name for line in done.stdout.split()] == ["Sample-delay=0.1-#0.sca", "Sample-delay=0.1-#0.vec"]
    scalars, vectors = (Path(line).read_text() for line in done.stdout.split())
    heading = scalars.partition("\n\n")[0]
    assert vectors.startswith(heading)
    assert heading.startswith("version 3\nrun Sample-0-")
    assert {"attr iterationvars $delay=0.1", "itervar delay 0.1", "config sim-time-limit 10s"} <= {*heading.split("\n")}
    for part in (
        'scalar Pair.queue[0] "energy used" 0.25\nattr unit J\n',
        "scalar Pair.queue[0] length:mean 1.6666666666667\nattr recordingmode mean\n",
        "scalar Pair.queue[1] length:timeavg 3.4\nattr recordingmode timeavg\n",
        "statistic Pair.queue[1] length:stats\nfield count 6\nfield mean 3.3333333333333\n"
        "field stddev 3.2659863237109\nfield min 0\nfield max 8\nfield sum 20\nfield sqrsum 120\n"
        "attr recordingmode stats\n",
        "field weights 10\nfield weightedSum 3\nfield sqrSumWeights 20\nfield weightedSqrSum 3\n",
        "attr unit W\nbin\t-inf\t0\nbin\t0\t7\nbin\t1\t3\nbin\t2\t0\n",
    ):
        assert part in scalars
    assert {len(shlex.split(line)) for line in scalars.splitlines() if line.startswith(("scalar", "par"))} == {4}
    assert "vector 1 Pair.queue[1] length:vector ETV\nattr recordingmode vector\n" in vectors
    rows = [tuple(map(float, line.split("\t")[2:])) for line in vectors.splitlines() if line.startswith("1\t")]
    assert rows == [(0, 0), (1, 2), (2, 6), (4, 4), (7, 0), (9, 8)]


def test_each_run_has_files_of_its_own_within_the_folder(tmp_path):
    paths = load(pair("../a"), pair("../A"), pair("../a")).export(tmp_path, format="omnetpp")
    assert len({path.name.lower() for path in paths}) == 6
    assert sorted(paths) == sorted(tmp_path.iterdir())
    with pytest.raises(InputError, match="only for the format csv"):
        load(pair()).export(tmp_path, ["runs"], format="omnetpp")


def test_a_trace_of_the_first_release_gives_its_results_and_periods(tmp_path):
    scalars, vectors = (path.read_text() for path in load(OLD).export(tmp_path, format="omnetpp"))
    assert "scalar SensorNetwork period 3600\n" in scalars
    assert load(OLD).scalars().query("name == 'period'")["value"].item() == 3600
    (number,) = (line.split()[1] for line in vectors.splitlines() if " coverage:vector " in line)
    assert f"\n{number}\t0\t7200\t{Trace(OLD)['periods/coverage'][1]:.14g}\n" in vectors
