import sys

import matplotlib
import pytest
from command import run  # noqa: F401
from hypothesis import HealthCheck, settings

from acereg import legacy

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def parms():
    """The legacy COMMON blocks, silenced, and restored afterwards."""
    names = [name for name in dir(legacy.parms) if name != "override"]
    with legacy.parms.override(**{name: getattr(legacy.parms, name) for name in names}):
        legacy.parms.itape = 0
        yield legacy.parms


@pytest.fixture(autouse=True)
def _no_figure_outlives_its_test():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
