import os

import numpy as np
import pytest
from breaktest import _core
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(params=_core.available_isas())
def isa(request, monkeypatch):
    monkeypatch.setenv("BREAKTEST_ISA", request.param)
    assert _core.active_isa() == request.param


@pytest.fixture
def rng():
    return np.random.default_rng(1)
