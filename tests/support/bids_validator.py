import json
import os
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest


def validator_errors(bids):
    """What the official validator finds, run without access to the network."""
    bundle = Path(pytest.importorskip("bids_validator_deno").__file__).with_name("bids-validator.js")
    deno = pytest.importorskip("deno").find_deno_bin()
    # The tests work in /dev/shm, which Deno reads only if it is allowed everything.
    with TemporaryDirectory(dir="/tmp") as folder:
        copy = shutil.copytree(bids, f"{folder}/bids")
        result = subprocess.run(
            [deno, "run", "--allow-read", "--allow-env", "--no-prompt", bundle, "--json", copy],
            capture_output=True,
            env=os.environ | {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(bids.parent / "deno")},
        )
    assert result.stdout, result.stderr
    return [issue for issue in json.loads(result.stdout)["issues"]["issues"] if issue["severity"] == "error"]
