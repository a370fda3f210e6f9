"""Large networks, worker processes and a cluster."""

import operator
import os
import pickle
import signal
import subprocess
import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from support import SITE, means_network

import windfield
from windfield.core import tasks
from windfield.core.progress import listener
from windfield.core.workers import Workers
from windfield.geo.places import Places
from windfield.geo.sphere import distances_km
from windfield.models.registry import METHODS, MODELS, map_fit
from windfield.models.station_means import StationMeans


@pytest.fixture(scope="module")
def two_climates():
    """Smooth in the west of the Sahara, and noisy in its east."""
    rng = np.random.default_rng(0)
    latitude, longitude = rng.uniform(22, 27, 600), rng.uniform(-8, 28, 600)
    speed = (5 + np.sin(longitude)) * np.exp(rng.normal(0, np.where(longitude < 10, 0.02, 0.25)))
    return means_network(speed, latitude=latitude, longitude=longitude)


@pytest.mark.parametrize("method", ["auto", "ordinary"])
def test_a_large_map_has_no_seams_and_its_covariance_varies_by_region(two_climates, method):
    line = pd.DataFrame(
        {"latitude": 24.5, "longitude": np.linspace(-7, 27, 20_000), "height": 10.0}
    )
    found = map_fit(method)(StationMeans.of(two_climates)).predict(Places.of(line))
    # At a station itself the map takes that station's own level.
    away = distances_km(line, two_climates.stations).min(axis=1) > 1
    assert np.abs(np.diff(found.mean[0]))[away[1:]].max() < 0.02
    assert found.sd[0, -5000:].mean() > 3 * found.sd[0, :5000].mean()
    assert found.mean[0, :5000] == pytest.approx(5 + np.sin(line["longitude"][:5000]), abs=0.35)


def test_close_places_share_their_error_across_neighbourhoods(two_climates):
    line = pd.DataFrame({"latitude": 24.5, "longitude": np.linspace(9, 11, 1000), "height": 100.0})
    correlation = map_fit("auto")(StationMeans.of(two_climates)).correlation(Places.of(line))
    assert correlation.diagonal() == pytest.approx(1)
    assert correlation.diagonal(1).min() > 0.8
    assert np.linalg.eigvalsh(correlation).min() > -1e-8


def test_grouped_folds_are_named_as_such(two_climates):
    assert "10 groups" in windfield.validate(two_climates, methods="idw").folds


def test_a_large_ragged_network_gives_one_mean_and_scenarios():
    network = windfield.simulate(stations=320, days=6, ragged=1 / 3)
    series = windfield.predict(network, SITE, scenarios=2)
    assert series["mean"].mean() == pytest.approx(
        windfield.map(network, SITE)["mean"].item(), rel=0.01
    )
    assert series["scenarios"].notnull().all()


def scores(network):
    found = windfield.validate(network, methods="auto", models="auto")
    return found.maps, found.hourly


def assert_same(first, second):
    for one, other in zip(first, second, strict=True):
        pd.testing.assert_frame_equal(one, other, rtol=1e-9)


@pytest.fixture
def workers():
    pool = Workers()
    pool.start(1, os.getpid)
    while not pool.ready:
        time.sleep(0.02)
    yield pool
    pool.stop()


def test_worker_processes_give_the_same_results(simulated, monkeypatch, workers):
    monkeypatch.setenv("WINDFIELD_CORES", "1")
    alone = scores(simulated)
    monkeypatch.setattr(
        tasks, "_locally", lambda work, items, _: workers.map(tasks._as_task(work), items, 1)
    )
    assert_same(alone, scores(simulated))


def as_if_sent(work, items, _):
    """Short tasks never reach a worker by themselves, so each is copied there and back."""
    for item in items:
        own_work, own_item = pickle.loads(pickle.dumps((tasks._as_task(work), item)))
        yield pickle.loads(pickle.dumps(own_work(own_item)))


@pytest.mark.parametrize("method", METHODS)
def test_every_map_method_can_be_sent_to_a_worker(simulated, monkeypatch, method):
    def mapped():
        return windfield.map(simulated, method=method, cell=20, height=100)["mean"].to_numpy()

    here = mapped()
    monkeypatch.setattr(tasks, "_locally", as_if_sent)
    np.testing.assert_allclose(mapped(), here, rtol=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_every_hourly_model_can_be_sent_to_a_worker(monkeypatch, model):
    network = windfield.simulate(stations=6, days=10, seed=1)
    here = windfield.validate(network, methods="idw", models=model).hourly
    monkeypatch.setattr(tasks, "_locally", as_if_sent)
    sent = windfield.validate(network, methods="idw", models=model).hourly
    pd.testing.assert_frame_equal(sent, here, rtol=1e-9)


def test_tasks_are_shared_and_come_back_in_order(workers):
    found = list(workers.map(operator.call, [os.getpid] * 30, 1))
    assert len(set(found)) == 2 and os.getpid() in found
    assert list(workers.map(operator.neg, range(100), 1)) == [-n for n in range(100)]
    assert workers.aside(os.getpid)() in set(found) - {os.getpid()}


def test_work_handed_aside_is_taken_as_it_stood(workers):
    numbers = [1, 2]
    total = workers.aside(partial(sum, numbers))
    numbers.clear()
    assert total() == 3


def test_a_worker_that_holds_much_memory_is_kept(workers):
    worker = workers.aside(os.getpid)()
    hold = "import sys, time; sys.held = b'x' * 400_000_000; time.sleep(1.1)"
    workers.aside(partial(exec, hold))()
    assert workers.aside(os.getpid)() == worker


@pytest.mark.may_skip
@pytest.mark.skipif(sys.platform != "linux", reason="workers are copies only on Linux")
@pytest.mark.parametrize("as_copies", [True, False])
def test_a_worker_ends_with_a_command_that_is_killed(as_copies):
    program = (
        "import os; from windfield.core.workers import Workers; workers = Workers();"
        f"workers.start(1, os.getpid, as_copies={as_copies});"
        "print(workers.aside(os.getpid)() != os.getpid(), flush=True); os.kill(os.getpid(), 9)"
    )
    # The pipe closes only when the worker has gone too.
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert ended.stdout == b"True\n"


def test_a_lost_worker_loses_no_task(workers):
    os.kill(workers.aside(os.getpid)(), signal.SIGTERM)
    assert list(workers.map(operator.neg, range(20), 1)) == [-n for n in range(20)]
    assert workers.aside(os.getpid)() == os.getpid()


def test_a_failed_task_raises_its_own_error_and_ends_the_workers(workers):
    with pytest.raises(ValueError, match="one"):
        list(workers.map(int, ["one", "2", "3", "4"], 1))
    assert not workers.started


def test_of_two_failed_tasks_the_first_is_raised(workers):
    with pytest.raises(ValueError, match="one"):
        list(workers.map(int, ["one", "2", "three", "4"], 1))


def test_a_workers_warning_reaches_the_caller(workers):
    with pytest.warns(UserWarning) as caught:
        list(workers.map(warnings.warn, ["a", "b", "c", "d"], 1))
    assert sorted(str(warning.message) for warning in caught) == ["a", "b", "c", "d"]


@pytest.mark.may_skip
@pytest.mark.skipif(sys.platform != "linux", reason="workers are copies only on Linux")
def test_a_worker_lost_while_it_hands_over_a_result_holds_up_nothing():
    program = """
import os, sys, threading, time
from windfield.core.workers import Workers

def die_once_sending():
    sender = threading.main_thread().ident
    while sys._current_frames()[sender].f_code.co_name not in ("_send", "write_bytes"):
        time.sleep(0.001)
    os._exit(1)

def large():
    if os.getpid() != caller:
        threading.Thread(target=die_once_sending, daemon=True).start()
    return bytes(100_000_000)

caller = os.getpid()
workers = Workers()
workers.start(1, os.getpid, as_copies=True)
print(len(workers.aside(large)()))
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=30)
    assert ended.stdout == b"100000000\n"


def test_a_cluster_gives_the_same_results_when_a_worker_is_ended(simulated, tmp_path, run, files):
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler:
        address = scheduler.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--nthreads", "1", "--no-dashboard", "--host", "127.0.0.1"]
        quiet = {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
        workers = [subprocess.Popen(command, **quiet) for _ in range(2)]

        def end_a_worker(title, done, total):
            if done == 2:
                workers[0].kill()

        token = listener.set(end_a_worker)
        try:
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            with windfield.cluster(address):
                remote = scores(simulated)
                assert os.getpid() not in tasks.run_tasks(operator.call, [os.getpid] * 2, "Where")
            assert workers[0].poll() is not None
            grid = run("map", *files, "--json", "--scheduler", address).json["grid"]
        finally:
            listener.reset(token)
            for worker in workers:
                worker.kill()
                worker.wait()
            time.sleep(0.2)
    assert_same(scores(simulated), remote)
    assert grid == run("map", *files, "--json").json["grid"]
