"""Every back end against brute force, which is written here from the paper's definition."""

import functools
import itertools
import json
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pecnet
from pecnet.coverage.field import Field
from pecnet.coverage.perimeter import coverage_intervals
from pecnet.coverage.program import CoveringProgram
from pecnet.errors import InputError
from pecnet.kernel import Simulation
from pecnet.solvers import Solver, TooLarge, scip
from pecnet.solvers.weights import narrowed, spread

EXACT = ["SCIP", "SCIPPrinted", "GLPK", "HiGHS", "Exhaustive"]
ALL = [*EXACT, "Greedy"]
REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "subregions.json").read_text())
FIELD = Field(0, 0, *REFERENCE["field"])


@functools.cache
def solver(name, **values):
    return Simulation(name, values=values).network


def subregion(seed, sensors):
    positions = np.random.default_rng(seed).random((sensors, 2)) * (12.5, 6.25) + (12.5, 0)
    return coverage_intervals(positions, 5, FIELD).members


def brute_force(program):
    """The optimum, and the fewest activations that reach it."""
    covers = np.array(list(itertools.product([0, 1], repeat=program.sensors)), dtype=int)
    depth = covers @ program.members.T.astype(int)
    costs = np.maximum(program.level - depth, 0) @ program.under + np.maximum(depth - program.level, 0) @ program.over
    costs = costs + covers @ program.price
    plans = np.array(list(itertools.combinations_with_replacement(range(len(covers)), program.periods)))
    plans = plans[(covers[plans].sum(axis=1) <= program.budget).all(axis=1)]
    staffed = covers[plans].any(axis=2).sum(axis=1)
    plans = plans[staffed == staffed.max()]
    totals = costs[plans].sum(axis=1)
    optimal = plans[np.isclose(totals, totals.min(), rtol=1e-13, atol=1e-9)]
    return totals.min(), covers[optimal].sum(axis=(1, 2)).min()


@st.composite
def programs(draw, most_sensors, periods):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    sensors, periods = int(rng.integers(1, most_sensors + 1)), int(rng.choice(periods))
    if rng.random() < 0.5:
        members = subregion(rng, sensors + 1)[:, 1:]
    else:
        members = rng.random((rng.integers(25), sensors)) < rng.uniform(0.1, 0.7)
    rows = len(members)
    alpha = rng.integers(11) / 10
    weights = [
        (alpha, 1 - alpha),
        (0.6, 0.4),
        (0, 0),
        (1, 0),
        (0, 1),
        (1000**2, 1),
        (1e-7, 1),
        (rng.choice([0.6, 6, 1 / 3], rows), rng.choice([0.4, 0], rows)),
        (rng.choice([1, np.pi], rows), 0),
        (rng.random(rows), rng.random(rows)),
    ]
    price = [None, None, rng.integers(-1, 4, sensors) / 5, rng.random(sensors)][rng.integers(4)]
    budget = rng.integers(0, periods + 1, sensors) if periods > 1 or rng.random() < 0.2 else None
    return CoveringProgram(members, *weights[rng.integers(10)], rng.integers(1, 4), price, periods, budget)


def check(program, solution, exact=True):
    active = solution.active
    assert active.shape == (program.periods, program.sensors)
    assert (active.sum(axis=0) <= program.budget).all()
    staffed = min(program.periods, program.budget.sum())
    assert active[:staffed].any(axis=1).all()
    assert (np.diff([program.objective(cover) for cover in active[:staffed]]) > -1e-6).all()
    assert solution.objective == pytest.approx(program.objective(active))
    optimum, fewest = brute_force(program)
    if exact:
        assert (solution.status, active.sum()) == ("optimal", fewest)
        assert solution.objective == pytest.approx(optimum, rel=1e-12, abs=1e-8)
    else:
        assert solution.objective >= optimum - 1e-6


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["name"])
@pytest.mark.parametrize("name", EXACT)
def test_reference_subregions(name, case):
    members = coverage_intervals(case["positions"], REFERENCE["sensing_range"], FIELD).members
    program = CoveringProgram(np.delete(members, case["dead"], axis=1), case["alpha"], case["beta"], case["level"])
    solution = solver(name).solve(program)
    assert program.rows == case["intervals"]
    assert solution.objective == pytest.approx(case["optimum"], abs=1e-9)
    assert (solution.status, solution.active.sum()) == ("optimal", case["fewest_active"])
    assert solution.build_time > 0 and solution.solve_time > 0


@pytest.mark.parametrize("name", ALL)
@settings(max_examples=120)
@given(programs(8, [1]))
def test_one_period_against_brute_force(name, program):
    check(program, solver(name).solve(program), name in EXACT)


@pytest.mark.parametrize("name", ALL)
@settings(max_examples=60)
@given(programs(4, [2, 3, 4]))
def test_several_periods_against_brute_force(name, program):
    check(program, solver(name).solve(program), name in EXACT)


@given(programs(5, [2, 3]))
def test_several_periods_when_covers_are_too_many_to_list(program):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scip, "_MOST_CANDIDATES", 0)
        check(program, solver("SCIP").solve(program))


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([0.3, 0.5, 0.6, 0.7, 0.8, 0.9]), st.integers(1, 2))
def test_probing_loses_no_optimum_at_real_sizes(seed, alpha, level):
    program = CoveringProgram(subregion(seed, 10 + seed % 7), alpha, 1 - alpha, level)
    ours, theirs = solver("SCIP").solve(program), solver("Exhaustive").solve(program)
    assert (ours.objective, ours.active.sum()) == (pytest.approx(theirs.objective), theirs.active.sum())


@pytest.mark.parametrize("name", ALL)
@settings(max_examples=15)
@given(programs(7, [1]) | programs(4, [2]))
def test_every_back_end_with_probing_turned_the_other_way(name, program):
    check(program, solver(name, probing=name != "SCIP").solve(program), name in EXACT)


def test_probing_hands_a_back_end_less():
    seen = []

    class Spy(Solver):
        def cover(self, program):
            seen.append(program)
            return solver("Exhaustive").cover(program)

    program = CoveringProgram(subregion(3, 16), 0.6, 0.4)
    whole, probed = (Simulation(Spy, values={"probing": on}).network.solve(program) for on in (False, True))
    assert (probed.objective, probed.active.sum()) == (pytest.approx(whole.objective), whole.active.sum())
    assert seen[0].sensors == 16 > 2 * seen[1].sensors and seen[0].rows > 4 * seen[1].rows


def test_scip_without_probing_does_not_probe(monkeypatch):
    monkeypatch.setattr(scip, "probe", None)
    program = CoveringProgram(subregion(3, 7), 0.6, 0.4)
    check(program, solver("SCIP", probing=False).solve(program))


def exactly(program, cover):
    """The objective in fractions, with the weights as they are written."""
    excess = (program.members[:, cover].sum(axis=1) - program.level).tolist()
    weights = np.where(np.array(excess) < 0, program.under, program.over).tolist()
    terms = [*zip(weights, map(abs, excess), strict=True), *((price, 1) for price in program.price[cover].tolist())]
    return sum(Fraction(repr(weight)) * times for weight, times in terms)


def all_covers(sensors):
    return np.array(list(itertools.product([False, True], repeat=sensors)))[1:]


@pytest.mark.parametrize(("under", "over"), [(1e9, 1), (1, 1e12), (1e15, 1), (1, 1e-20), (1 - 1e-10, 1e-10)])
def test_weights_far_apart_still_give_the_optimum(under, over):
    for seed in (1, 4):
        program = CoveringProgram(subregion(seed, 7)[:, 1:], under, over, 1 + seed % 2)
        best = min((exactly(program, cover), cover.sum()) for cover in all_covers(6))
        for name in EXACT:
            solution = solver(name).solve(program)
            assert (exactly(program, solution.active[0]), solution.active.sum(), solution.status) == (*best, "optimal")


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_narrowing_keeps_the_order_of_all_covers(seed):
    rng = np.random.default_rng(seed)
    under, over, price = (rng.choice([0, 1, 3, 2e9, 3e9, 1e20], count) for count in (6, 6, 4))
    program = CoveringProgram(rng.random((6, 4)) < 0.6, under, over, rng.integers(1, 3), price * rng.choice([-1, 1], 4))
    narrow = narrowed(program)
    assert spread(narrow) < 1e5
    before, after = ([exactly(each, cover) for cover in all_covers(4)] for each in (program, narrow))
    assert [sorted(before).index(value) for value in before] == [sorted(after).index(value) for value in after]


@pytest.mark.parametrize("name", EXACT)
def test_weights_that_cannot_be_brought_closer_are_refused(name):
    with pytest.raises(TooLarge, match=r"factor of 1e\+10 apart"):
        solver(name).solve(CoveringProgram(np.eye(2), [1e10, 1e10 + 1], 1))


def test_five_periods_of_twenty_sensors():
    budget = np.random.default_rng(0).integers(1, 4, 20)
    program = CoveringProgram(subregion(3, 20), 0.6, 0.4, periods=5, budget=budget)
    ours, theirs = solver("SCIP").solve(program), solver("Exhaustive").solve(program)
    assert (ours.status, ours.objective) == ("optimal", pytest.approx(theirs.objective))
    assert len(np.unique(ours.active, axis=0)) > 1


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(("shape", "active", "objective"), [((0, 3), 1, 0), ((4, 3), 1, 2), ((4, 0), 0, 2)])
def test_programs_with_nothing_to_cover(name, shape, active, objective):
    solution = solver(name).solve(CoveringProgram(np.zeros(shape), 0.5, 0.4))
    assert (solution.active.sum(), solution.objective) == (active, objective)


@pytest.mark.parametrize("name", ["SCIP", "SCIPPrinted", "GLPK", "HiGHS"])
@settings(max_examples=25)
@given(programs(5, [1, 1, 2]))
def test_past_the_limit_on_sensors_a_cover_is_kept_and_only_called_optimal_if_it_is(name, program):
    solution = solver(name, max_sensors=2).solve(program)
    check(program, solution, exact=solution.status == "optimal")


@pytest.mark.parametrize("name", ["SCIP", "SCIPPrinted", "HiGHS"])
def test_the_node_limit_keeps_the_best_cover_found(name):
    program = CoveringProgram(np.random.default_rng(5).random((70, 20)) < 0.3, 0.7, 0.3)
    solution = solver(name, max_nodes=1).solve(program)
    assert solution.status == "limit"
    assert solver("Exhaustive").solve(program).objective <= solution.objective + 1e-9
    assert solution.objective <= solver("Greedy").solve(program).objective + 1e-9


def test_two_hundred_sensors_in_one_room_finish_with_the_limit_marked():
    room = {"*.topology.width": 12, "*.topology.height": 6, "*.subregion_columns": 1, "*.subregion_rows": 1}
    results = pecnet.run(nodes=200, periods=1, settings={**room, "**.mcu.scale": 1})  # a late solve would be skipped
    (solve,) = results.solves().itertuples()
    assert (solve.sensors, solve.solver, solve.status) == (200, "SCIP", "limit")
    assert "Solves that reached their limit, and kept the best cover found: 1." in str(results)
    program = CoveringProgram.from_bytes(results.traces[0]["solves/program"][0])
    assert solve.objective == solver("SCIP").solve(program).objective <= solver("Greedy").solve(program).objective


@pytest.mark.parametrize("alpha", [0, 0.6, 0.8, 0.9, 1])
def test_the_largest_subregions_of_the_paper_are_solved_exactly(alpha):
    assert solver("SCIP").solve(CoveringProgram(subregion(1, 36), alpha, 1 - alpha)).status == "optimal"


def test_exhaustive_breaks_ties_towards_low_sensors():
    members = [[0, 1, 0, 1, 0], [1, 0, 1, 0, 0], [0, 1, 0, 1, 1]]
    assert solver("Exhaustive").solve(CoveringProgram(members, 1, 1)).active.tolist() == [[1, 1, 0, 0, 0]]


def test_exhaustive_says_when_a_program_is_too_large():
    with pytest.raises(TooLarge, match=r"at most 22 sensors.*has 23.*SCIP"):
        solver("Exhaustive").solve(CoveringProgram(np.ones((1, 23)), 1, 1))
    with pytest.raises(TooLarge, match="19 sensors over 2 periods"):
        solver("Exhaustive").solve(CoveringProgram(np.eye(19), 1, 1, periods=2, budget=1))


@pytest.mark.parametrize(("name", "package"), [("GLPK", "swiglpk"), ("HiGHS", "highspy")])
def test_a_missing_extra_gives_the_install_command_before_the_first_event(name, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=rf'{package}.*pip install "\.\[solvers\]"'):
        Simulation(name)


@pytest.mark.parametrize("name", ALL)
def test_a_back_end_is_listed_as_a_solver_and_traced_by_its_typename(name):
    assert (pecnet.describe(name)["kind"], type(solver(name)).__name__) == ("Solver", name)


def test_a_users_back_end_needs_only_cover():
    class First(Solver):
        def cover(self, program):
            return np.arange(program.sensors) == 0, "heuristic"

    program = CoveringProgram(np.eye(3), 1, 1, periods=3, budget=[0, 2, 3])
    assert Simulation(First).network.solve(program).active.tolist() == [[0, 1, 0], [0, 1, 0], [0, 0, 1]]
