import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# As in the workflow's jobs, whose tables the tests compare byte for byte. NumPy is not imported yet.
os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"))

# The studies write and delete many small files, for which a disk keeps the tests waiting.
_MEMORY = Path("/dev/shm")
if (
    "TMPDIR" not in os.environ
    and os.access(_MEMORY, os.W_OK)
    and shutil.disk_usage(_MEMORY).free > 8 << 30
    and not os.statvfs(_MEMORY).f_flag & os.ST_NOEXEC
):
    os.environ["TMPDIR"] = tempfile.tempdir = str(_MEMORY)

# Begun last, one of these would leave the other workers idle.
_LONGEST = ("golden", "whole_run", "reruns", "faults", "battery", "new_release", "leaks", "traits", "truth")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem.removeprefix("test_") not in _LONGEST)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cohorts: $EEGSPAN_DATA, else shared/data beside the checkout."""
    folder = Path(os.environ.get("EEGSPAN_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set EEGSPAN_DATA")
    return folder
