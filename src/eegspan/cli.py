"""The ``eegspan`` command."""

import argparse
import sys
from collections.abc import Sequence

from eegspan import __version__
from eegspan.commands import export, import_, init, inspect, publish, run, score
from eegspan.errors import InputError

_COMMANDS = {
    "import": (import_, "turn a folder of recordings into BIDS"),
    "init": (init, "print a study file that suits a BIDS data set"),
    "run": (run, "run a study; flags that it does not know go to Snakemake"),
    "inspect": (inspect, "draw the page of a recording that has none yet"),
    "score": (score, "apply a finished study to new recordings"),
    "export": (export, "write a finished study's features as tables"),
    "publish": (publish, "gather a finished study's tables, figures and methods for a paper"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "eegspan", description="From resting-state EEG to the tables of a paper."
    )
    parser.add_argument("--version", action="version", version=f"eegspan {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (module, summary) in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=summary, description=summary))
    words = list(sys.argv[1:] if arguments is None else arguments)
    # Only the first word after `run` can be the study: any later one belongs to a flag of Snakemake's.
    own = 1 + (len(words) > 1 and (not words[1].startswith("-") or words[1] in ("-h", "--help")))
    flags = words[own:] if words[:1] == ["run"] else []
    args = parser.parse_args(words[: len(words) - len(flags)], argparse.Namespace(flags=flags))
    try:
        return _COMMANDS[args.command][0].run(args)
    except InputError as error:
        print(f"eegspan: {error}", file=sys.stderr)
        return 1
