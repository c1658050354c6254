"""Settings and sites that could mislead: each gives its right value, or says what is wrong."""

import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner

import pecnet
from pecnet import InputError, PecnetWarning
from pecnet.cli import main

HERE = Path(__file__).parent


def quietly(*args, **kwargs):
    with warnings.catch_warnings():
        warnings.simplefilter("error", PecnetWarning)
        return pecnet.run(*args, **kwargs)


def said(results):
    return " ".join(str(results).split())


def test_zeros_come_with_their_reason():
    with pytest.warns(PecnetWarning, match="the field is 470 m x 380 m"):
        text = said(pecnet.run("peco", topology=HERE / "sparse.csv"))
    assert "no radio links" in text and "all the nodes together could cover 0.066 %" in text


def test_a_limit_shorter_than_a_period_is_named():
    assert "sim-time-limit is shorter than one period" in said(pecnet.run(HERE / "short_limit.ini"))


def test_a_dense_room_lasts():
    (trace,) = quietly("peco", protocol="DiLCO", topology=HERE / "dense_room.csv", periods=20)
    assert len(trace["periods/coverage"]) == 20 and trace["periods/coverage"].min() > 95


def test_nodes_that_run_flat_in_mid_period_name_the_threshold():
    with pytest.warns(PecnetWarning, match=r"ran flat in mid-period.*\*\*.energy_threshold"):
        settings = {"**.battery.initial_energy": 37, "**.info_size": 10_000}  # 2.6 J for the INFO, 35 J for the hour
        pecnet.run("peco", protocol="GAF", periods=1, nodes=60, settings=settings)


@pytest.mark.parametrize(
    ("file", "cause"), [("period_6h.ini", "more than the energy_threshold"), ("period_1d.ini", "than a battery holds")]
)
def test_a_dear_period_is_told_before_the_run(file, cause):
    with pytest.warns(PecnetWarning) as caught:
        pecnet.run(HERE / file, periods=1, nodes=10, jobs=1)
    (said,) = {str(each.message) for each in caught if "flat" in str(each.message)}
    assert cause in said


def test_default_subregions_fit_a_crowd():
    (trace,) = quietly(HERE / "crowded.ini")
    assert len(trace["solves/late"]) and not trace["solves/late"].any()


def test_a_solve_known_to_be_late_takes_no_host_time():
    with pytest.warns(PecnetWarning, match="could not finish its solve"):
        (trace,) = pecnet.run(HERE / "crowded.ini", periods=1, settings={"*.subregion_columns": 1})
    solves = trace.table("solves")
    assert (list(solves["status"]), list(solves["late"]), list(solves["wall_time"])) == (["skipped"], [True], [0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("nodes", [100, 300])
def test_the_paper_keeps_its_sixteen_subregions(nodes, seed):
    assert len(pecnet.build("peco", nodes=nodes, seed=seed).network.subregions) == 16


def test_packets_that_outlast_the_exchange_are_told():
    with pytest.warns(PecnetWarning, match="packets outlast the exchange.*exchange_time"):
        pecnet.run(HERE / "slow_radio.ini", periods=1, nodes=20, jobs=1)


@pytest.mark.parametrize(
    ("command", "file", "key"),
    [
        (["run"], "one_program.ini", "*.subregion_columns"),
        (["runs", "--check"], "one_program.ini", "*.subregion_columns"),
        (["run"], "links_40M.ini", "**.communication_range"),
    ],
)
def test_a_limit_is_checked_before_its_work(tmp_path, monkeypatch, command, file, key):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pecnet.Simulation, "advance", lambda *_: pytest.fail("the run began"))
    done = CliRunner().invoke(main, [*command, str(HERE / file)])
    assert done.exit_code == 2 and key in done.stderr


def test_a_wide_site_gets_one_message_whose_advice_works():
    city = HERE.parent / "networks/files/cases/city.csv"
    settings = {"*.topology.unit": "deg"}
    with pytest.raises(InputError, match=r"the field is 10\.3 km x 11\.1 km") as error:
        pecnet.run("peco", topology=city, settings=settings)
    settings |= dict(advice.strip("' ").split("=") for advice in str(error.value).split("--set")[1:])
    (trace,) = quietly("peco", topology=city, settings=settings, periods=1)
    assert trace["periods/coverage"][0] > 50
