"""Screens and studies on a Dask cluster of two processes on loopback."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import breaktest as bt
import numpy as np
import polars as pl
import pytest
from distributed import Client, LocalCluster

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


@pytest.fixture
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            silence_logs=50,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


class Saboteur:
    """An executor that kills a worker when the second task is done, while others still wait."""

    def __init__(self, client):
        self._executor, self._lock, self._futures = client.get_executor(), threading.Lock(), []
        self._victim, self._done, self.unfinished = min(client.run(os.getpid).values()), 0, 0

    def submit(self, task):
        # A batch can end before the next is handed over, which would leave nothing to lose.
        future = self._executor.submit(lambda: time.sleep(0.1) or task())
        self._futures.append(future)
        future.add_done_callback(self._finished)
        return future

    def _finished(self, _):
        with self._lock:
            self._done += 1
            if self._done == 2:
                self.unfinished = sum(not future.done() for future in self._futures)
                os.kill(self._victim, signal.SIGKILL)


def screen(**where):
    values = np.random.default_rng(1).normal(size=(200, 80))
    values[:20, 40:] += 2
    values[20] = 1
    frame = pl.DataFrame({"id": np.repeat(np.arange(200), 80), "y": values.ravel()})
    return bt.screen(frame, test=bt.regression_test, by="id", rng=1, **where)


study = partial(
    bt.simulate.study,
    "short_panel",
    partial(bt.simulate.short_panel, 30),
    vary={"shift": [0, 0.3]},
    runs=200,
    rng=1,
)


@pytest.mark.parametrize("job", [screen, study], ids=["screen", "study"])
def test_the_rows_equal_a_local_run_even_if_a_worker_dies(client, job):
    local = job()
    assert job(executor=client) == local
    saboteur = Saboteur(client)
    assert job(executor=saboteur) == local
    assert saboteur.unfinished >= 4


def test_a_task_does_not_print_its_data():
    """Dask puts a task's repr into its key, and so into logs and the dashboard."""
    shown = []

    class Recorder(ThreadPoolExecutor):
        def submit(self, task):
            shown.append(repr(task))
            return super().submit(task)

    with Recorder(1) as executor:
        series = {"payroll": np.random.default_rng(1).normal(size=50)}
        bt.screen(series, test="regression", rng=1, executor=executor)
    assert shown
    assert not any("payroll" in text or "array" in text for text in shown)
