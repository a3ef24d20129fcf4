import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.instances import DATA

# Much of the suite's time goes into compiling kernels and starting processes. These shorten both.
gc.set_threshold(100_000)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public test data."""
    if not DATA.is_dir():
        pytest.skip("the public test data is absent; TWDP_DATA says where it is")
    return DATA
