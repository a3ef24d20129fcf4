"""Slices on a Dask cluster of this machine, and on plain executors."""

import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from unittest import mock

import pytest

import twdp
from tests.random_models import clique
from twdp.base.executors import ClusterLost
from twdp.base.limits import Limits
from twdp.engine.answers import job

distributed = pytest.importorskip("distributed")
by_dp = partial(twdp.maximize, method="dp")
SLICED = {"memory": "300K"}


@contextmanager
def local_cluster(**options):
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": False, **options}
    with (
        distributed.LocalCluster(
            protocol="tcp", host="127.0.0.1", dashboard_address=None, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield cluster, client


def test_slices_fit_the_workers_and_use_them_all_where_that_pays():
    with local_cluster(memory_limit="700MB") as (_, client):
        executor = client.get_executor()
        for memory in None, "20G":
            wide = twdp.plan(clique(28), executor=executor, memory=memory)
            assert wide.fits
            assert wide.memory < 200e6
    with local_cluster(memory_limit="20GB") as (_, client):
        executor = client.get_executor()
        alone, shared = twdp.plan(clique(28), memory="8G"), twdp.plan(clique(28), executor=executor)
        assert (alone.slices, shared.slices % 2) == (1, 0)
        assert shared.work < 1.1 * alone.work
        assert twdp.plan(clique(10), executor=executor).slices == 1


def test_a_pool_gets_a_slice_for_each_worker():
    with ThreadPoolExecutor(4) as pool:
        assert twdp.plan(clique(28), executor=pool, memory="8G", threads=1).slices >= 4


def test_the_model_is_sent_once_and_every_worker_gets_slices():
    model = clique(20)
    with local_cluster() as (cluster, client):
        with mock.patch.object(client, "submit", wraps=client.submit) as submit:
            best = by_dp(model, executor=client.get_executor(), **SLICED)
        assert all(worker.state.executed_count > 1 for worker in cluster.workers.values())
    sent = [
        sum(len(each) for each in call.args if type(each) is bytes) for call in submit.mock_calls
    ]
    assert best.value == by_dp(model).value
    assert len(sent) > 8
    assert max(sent[1:]) < sent[0] / 10


def test_an_executor_for_some_of_the_workers_is_sized_for_those_and_keeps_to_them():
    with local_cluster(n_workers=3, threads_per_worker=2, resources={"key": 1}) as (
        cluster,
        client,
    ):
        *others, one = cluster.workers.values()
        for options, slots in [
            ({"workers": [one.address]}, 2),
            ({"workers": one.address.removeprefix("tcp://")}, 2),
            ({"workers": [one.name, others[0].name]}, 4),
            ({"workers": "127.0.0.1"}, 6),
            ({"workers": ["absent"], "allow_other_workers": True}, 6),
            ({"resources": {"key": 1}}, 3),
        ]:
            executor = client.get_executor(**options)
            assert Limits.start({"executor": executor}).capacity.slots == slots
        executor = client.get_executor(workers=[one.address])
        for seed in range(3):
            assert by_dp(clique(6, seed), executor=executor).value == by_dp(clique(6, seed)).value
        assert [each.state.executed_count for each in others] == [0, 0]


@pytest.mark.filterwarnings("ignore:There is no current event loop")  # Dask's, from Python 3.12
def test_slices_survive_the_loss_of_the_worker_that_was_sent_the_model():
    model, lost = clique(22), []
    with local_cluster(processes=True) as (cluster, client):

        def kill_a_worker(share_done):
            if share_done > 0.1 and not lost:
                lost.append(cluster.workers[0].process.process)
                lost[0].kill()

        def submit(function, *arguments, submit=client.submit, **options):
            if function is bytes:
                options |= {"workers": [cluster.workers[0].name], "allow_other_workers": True}
            return submit(function, *arguments, **options)

        options = {**SLICED, "executor": client.get_executor()}
        assert twdp.plan(model, **options).slices > 64
        with mock.patch.object(client, "submit", submit):
            best = by_dp(model, progress=kill_a_worker, **options)
    assert not lost[0].is_alive()
    assert best.value == by_dp(model).value


def test_a_lost_cluster_is_named():
    with local_cluster() as (cluster, client):
        executor = client.get_executor()
        with pytest.raises(ClusterLost, match="cluster was lost"):
            by_dp(clique(22), executor=executor, progress=lambda _: cluster.close(), **SLICED)
        client.close()
        with pytest.raises(ClusterLost):
            by_dp(clique(4), executor=executor)


def test_the_time_limit_holds_while_there_is_no_worker():
    with local_cluster(n_workers=0) as (_, client), pytest.raises(twdp.LimitError, match="time"):
        by_dp(clique(4), executor=client.get_executor(), time_limit=0.1)


@pytest.mark.skipif(os.name != "posix", reason="needs a process that is a copy of this one")
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_a_pool_whose_process_dies_is_named(monkeypatch):
    monkeypatch.setattr(job, "for_tables", lambda *_: os._exit(1))
    with ProcessPoolExecutor(1, get_context("fork")) as pool, pytest.raises(ClusterLost):
        by_dp(clique(4), executor=pool)
