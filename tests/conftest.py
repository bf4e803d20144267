import gc
import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")
gc.set_threshold(100_000)  # as the command line does; a worker's heap is large


def pytest_configure(config):
    """One throw-away cache for the whole run. xdist's workers inherit it from the environment."""
    if hasattr(config, "workerinput"):
        return
    cache = tempfile.TemporaryDirectory(prefix="ccflspice-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(cache.cleanup)
    environment = pytest.MonkeyPatch()
    config.add_cleanup(environment.undo)
    environment.setenv("CCFLSPICE_CACHE", os.path.realpath(cache.name))
    environment.setenv("CCFLSPICE_LTSPICE_LIB", "")  # whether or not LTspice is installed
    for limit in ("CCFLSPICE_CACHE_SIZE", "CCFLSPICE_MAX_OUTPUT"):
        environment.delenv(limit, raising=False)
