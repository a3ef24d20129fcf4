"""Slices, rounds, checkpoints, pruning, threads and executors all give the plain run's answers."""

import itertools
import math
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from tests.random_models import cases, clique, pairwise
from twdp.base.limits import format_bytes, parse_bytes
from twdp.engine.answers import pricing
from twdp.engine.plan import offsets, placement
from twdp.engine.tables import cells, row_run

by_dp = partial(twdp.maximize, method="dp")


def all_totals(model):
    """Every assignment's score, by broadcasting; -inf where the budget forbids it."""
    count = len(model.domains)
    digits = np.indices([2] * count, sparse=True)
    totals = np.zeros([2] * count)
    for each in model.constraints:
        if isinstance(each, twdp.Table):
            totals += each._scores_[tuple(digits[at] for at in each.scope)]
        else:
            spent = sum(each._coefficients_[at] * digits[at] for at in each.scope)
            totals[spent > each.limit] = -np.inf
    return totals


@st.composite
def wide_models(draw):
    size, seed = draw(st.integers(11, 14)), draw(st.integers(0, 10**6))
    edges = nx.gnp_random_graph(size, draw(st.sampled_from([0.7, 1])), seed).edges
    return pairwise(size, edges, seed, draw(st.sampled_from([None, None, 9])))


def memory_that_slices(model):
    memory = twdp.plan(model).memory
    while (plan := twdp.plan(model, memory=math.ceil(memory))).slices == 1 and plan.fits:
        memory *= 0.8
    return math.ceil(memory)


@settings(max_examples=12)
@given(wide_models())
def test_sliced_runs_match_brute_force(model):
    totals, memory = all_totals(model), memory_that_slices(model)
    if not twdp.plan(model, memory=memory).fits:
        with pytest.raises(twdp.LimitError, match="needs about"):
            by_dp(model, memory=memory)
        return
    assert by_dp(model, memory=memory).value == totals.max()
    assert twdp.count(model, memory=memory) == np.isfinite(totals).sum()
    weights = np.exp(totals / 10)
    log_total = twdp.log_partition(model, scale=0.1, memory=memory)
    assert log_total == pytest.approx(math.log(weights.sum()))
    for name, shares in twdp.marginals(model, scale=0.1, memory=3 * memory).items():
        assert shares[1] == pytest.approx(weights.take(1, name).sum() / weights.sum())
    first = [each.value for each in itertools.islice(twdp.solutions(model, memory=memory), 12)]
    assert first == sorted(totals.ravel(), reverse=True)[:12]
    if isinstance(model.constraints[-1], twdp.Budget):
        whole, sliced = twdp.curve(model), twdp.curve(model, memory=memory)
        assert sliced.points == whole.points
        assert model.evaluate(sliced.solution_at(5).assignment) == whole.value_at(5)


def test_sliced_samples_follow_the_marginals():
    model = clique(14)
    memory = memory_that_slices(model)
    drawn = twdp.sample(model, 3000, scale=0.05, memory=memory)
    for name, shares in twdp.marginals(model, scale=0.05).items():
        assert sum(each[name] for each in drawn) / 3000 == pytest.approx(shares[1], abs=0.035)


@settings(max_examples=30)
@given(wide_models())
def test_one_thread_and_several_match_brute_force(model):
    with mock.patch.object(cells, "THREADED_PAIRS", 0):
        results = [by_dp(model, threads=threads) for threads in (1, 2, 3)]
    assert results[0].value == all_totals(model).max()
    assert results[0] == results[1] == results[2]


@settings(max_examples=200)
@given(cases(least_budgets=1))
def test_pruned_runs_match_brute_force(case):
    with mock.patch.multiple(pricing, WORK_PER_PAIR=0, FIXED_WORK=0):
        value = by_dp(case.model).value
    assert value == (pytest.approx(max(case.scores.values())) if case.scores else None)


def long_grid(rows, columns, budget=None):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    return pairwise(len(graph), graph.edges, budget=budget)


def test_a_traceback_that_does_not_fit_goes_in_rounds():
    model = long_grid(15, 40)
    whole = twdp.plan(model)
    with mock.patch.object(placement, "_placed", wraps=placement._placed) as placed:
        best = by_dp(model, memory=int(whole.memory / 3))
    assert any(call.args[1] > 0 for call in placed.call_args_list)
    assert best == by_dp(model)


def test_rows_that_do_not_fit_are_recomputed_from_checkpoints():
    model = long_grid(3, 300, budget=400)
    expected = [each.value for each in itertools.islice(twdp.solutions(model), 3)]
    with mock.patch.object(row_run, "_Checkpoint", wraps=row_run._Checkpoint) as saved:
        found = [each.value for each in itertools.islice(twdp.solutions(model, memory="2M"), 3)]
    assert saved.call_count > 5
    assert found == expected
    assert twdp.curve(model, memory="2M").points == twdp.curve(model).points
    assert twdp.count(model, memory="2M") == twdp.count(model)


@pytest.mark.parametrize(
    "executor", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_slices_run_on_an_executor(executor):
    model = clique(15)
    with executor(2) as pool, mock.patch.object(pool, "submit", wraps=pool.submit) as submit:
        options = {"memory": memory_that_slices(model), "executor": pool}
        assert by_dp(model, **options).value == all_totals(model).max()
        assert submit.call_count == twdp.plan(model, **options).slices > 1
        assert twdp.count(model, **options) == 2**15


PEAK = """
import re, sys, twdp
from tests.random_models import clique
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
twdp.maximize(clique(12), method="dp")
before, model, options = peak(), clique(27), {"memory": sys.argv[1]}
best = twdp.maximize(model, method="dp", **options)
print(best.value, peak() - before, twdp.plan(model, **options).memory)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_width_26_keeps_to_its_memory_limit_and_its_estimate(request):
    by_dp(clique(12))  # so that neither run pays for compiling
    runs = []
    for memory in "128M", "2G":
        command = [sys.executable, "-c", PEAK, memory]
        output = subprocess.check_output(command, cwd=request.config.rootpath, text=True)
        runs.append([float(word) for word in output.split()])
    assert runs[0][0] == runs[1][0]
    assert runs[0][1] <= 1.25 * 2**27 < runs[1][1]
    assert all(0.5 <= estimate / peak <= 2 for _, peak, estimate in runs)


@pytest.mark.parametrize(("model", "memory"), [(clique(60), None), (clique(4), 1)])
def test_what_cannot_fit_is_refused_from_the_plan(model, memory):
    assert not twdp.plan(model, memory=memory).fits
    with pytest.raises(twdp.LimitError, match=rf"width {len(model.domains) - 1} and needs about"):
        by_dp(model, memory=memory)


def test_shapes_that_outgrow_their_first_room(monkeypatch):
    monkeypatch.setattr(offsets, "_FIRST_ROOM_FOR_AXES", 1)
    model = twdp.Model()
    grid = nx.grid_2d_graph(6, 6)
    model.add_variables(grid)
    model.add(twdp.Predicate.each(grid.edges, lambda a, b: a + b <= 1))
    assert twdp.count(model) == 5_598_861  # OEIS A006506


def test_tables_keep_to_what_building_the_model_left_free(monkeypatch):
    model = twdp.Model()
    model.add_variables(range(300))
    model.add(twdp.Score.each([(at,) for at in range(300)], lambda a: a, weights=range(300)))
    model.add(twdp.Budget(dict.fromkeys(range(300), 1), 20))
    monkeypatch.setattr("twdp.base.limits._BYTES_WORTH_ASKING", 0)
    monkeypatch.setattr("twdp.base.limits.free_memory", lambda: 1000)
    with pytest.raises(twdp.LimitError, match="outgrew"):
        by_dp(model, memory="1G")


def test_sizes_are_read_and_written():
    assert [parse_bytes(text) for text in (7, "512M", "1.5 gib", "2kb")] == [
        7,
        2**29,
        3 << 29,
        2048,
    ]
    assert [format_bytes(size) for size in (1, 1536, 2**44)] == ["1 byte", "1.5 KiB", "16 TiB"]
    for text in "", "-1", "0", "lots":
        with pytest.raises(twdp.InputError, match="512M"):
            parse_bytes(text)
