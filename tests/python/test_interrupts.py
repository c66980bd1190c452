"""Ctrl-C stops the jobs of a screen or a study, on every thread."""

import _thread
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import breaktest as bt
import numpy as np
import pytest

PANEL = np.random.default_rng(1).normal(size=(50, 1000))


@pytest.fixture(autouse=True)
def _hears_ctrl_c():
    """A process started in the background ignores the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("own_executor", [False, True])
@pytest.mark.parametrize(
    "run",
    [
        lambda test, **how: bt.screen(dict.fromkeys("abcdefgh", PANEL), test=test, **how),
        lambda test, **how: bt.simulate.study(test, lambda rng: PANEL, runs=100, **how),
    ],
)
def test_ctrl_c_unwinds_the_running_jobs(run, own_executor):
    both_run, ended, endings = threading.Barrier(2), threading.Semaphore(0), []

    def slow_test(data):
        if both_run.wait(30) == 0:
            threading.Timer(0.1, _thread.interrupt_main).start()
        try:
            return bt.long_panel_test(data, n_resamples=200_000, rng=1, workers=1)
        except BaseException as error:
            endings.append(type(error).__name__)
            raise
        finally:
            ended.release()

    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        run(slow_test, **({"executor": pool} if own_executor else {"workers": 2}))
    assert ended.acquire(timeout=30)
    assert ended.acquire(timeout=30)
    assert endings == ["Abandoned"] * 2
    assert bt.screen({"a": PANEL[0]}, test="regression", workers=2).rows[0].error is None
