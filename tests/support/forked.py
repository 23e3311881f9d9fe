"""Snakemake, its jobs and other Python, forked from a process that has already imported the libraries.

Imports take most of a small study's time. The whole run and the kills are tested in real processes.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
from multiprocessing import connection, forkserver
from tempfile import NamedTemporaryFile
from threading import Lock

_CONTEXT = multiprocessing.get_context("forkserver")
# Never eegspan, which must come from the checkout under test.
_CONTEXT.set_forkserver_preload(
    [
        *("snakemake.cli", "snakemake.executors.local", "snakemake_executor_plugin_slurm", "pytest"),
        *("pandas", "pydantic.main", "jinja2", "scipy.signal", "scipy.stats", "sklearn.linear_model"),
        *("matplotlib.backends.backend_pdf", "matplotlib.backends.backend_svg", "matplotlib.style"),
        *("mne.filter", "mne.channels.montage", "mne.io.base"),
    ]
)
# Starting a process polls the other threads' too, and whoever reads an exit code second gets 255.
_POLLING = Lock()


def run_snakemake(arguments, folder):
    """Its exit code, and all that it and its jobs printed."""
    return _captured(_snakemake, arguments, folder, dict(os.environ))


def run_python(code, folder, path):
    """The same for ``python -c code``, with the folders of ``path`` searched first."""
    return _captured(_python, code, folder, {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path))})


def _captured(*work):
    with NamedTemporaryFile("a+", encoding="utf-8") as output:
        code = _forked(*work, output.name)
        output.seek(0)
        return code, output.read()


def _forked(*work):
    process = _CONTEXT.Process(target=_main, args=work)
    with _POLLING:
        process.start()
    connection.wait([process.sentinel])
    with _POLLING:
        process.join()
    return process.exitcode


def _main(run, what, folder, environment, output):
    assert "eegspan" not in sys.modules
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    file = os.open(output, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(file, stream)
    run(what, output)


def _python(code, _):
    exec(code, {"__name__": "__main__"})


def _script(path, _):
    sys.argv = [path]
    runpy.run_path(path, run_name="__main__")


def _snakemake(arguments, output):
    from snakemake.cli import main
    from snakemake.script import PythonScript

    def execute_script(_, fname, edit=False):
        if code := _forked(_script, fname, os.getcwd(), dict(os.environ), output):  # noqa: PTH109
            raise subprocess.CalledProcessError(code, fname)

    # The server that this process came from also forks its jobs.
    forkserver._forkserver.ensure_running = lambda: None
    PythonScript.execute_script = execute_script
    sys.argv = ["snakemake", *arguments]
    main()
