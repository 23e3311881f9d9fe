"""Turn a folder of recordings into a BIDS data set."""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="SOURCE_DIR", help="the recordings; they are only read")
    parser.add_argument("bids", type=Path, metavar="BIDS_DIR", help="a new folder, or a data set to add to")
    parser.add_argument(
        "--pattern",
        required=True,
        help="the files' path under SOURCE_DIR, as in 'Subject{subject}_1.edf'; "
        "it may hold {session}, {task}, {acq}, {run}, {group}, {site}, * and **/",
    )
    parser.add_argument(
        "--participants", type=Path, metavar="FILE", help="a table with a row per participant"
    )
    parser.add_argument("--task", default="rest", help="where the pattern has no {task} (default: rest)")
    parser.add_argument("--mains", type=int, choices=(50, 60), help="the mains frequency in Hz")
    parser.add_argument("--reference", help="the reference electrode, such as FCz")
    parser.add_argument(
        "--unit", help="V, mV, uV or nV; for text, MAT and files that give none or a wrong one"
    )
    parser.add_argument("--encoding", help="the code page of the files, such as gbk, if it is not recognised")
    parser.add_argument("--anonymize", action="store_true", help="leave names and dates out of the headers")
    arrays = parser.add_argument_group("text and MAT files")
    arrays.add_argument(
        "--sfreq", type=float, metavar="HZ", help="the sampling rate, unless a time column gives it"
    )
    arrays.add_argument(
        "--channels",
        metavar="Fp1,Fp2,...",
        help="the names in the file's order (default: the file's own)",
    )
    arrays.add_argument("--variable", help="the array in a MAT file that holds several, such as rec.data")


def run(args: Namespace) -> int:
    """Returns 1 if any file could not be imported."""
    from eegspan.io.importing.declared import Declared
    from eegspan.io.importing.folder import import_folder

    channels = tuple(name.strip() for name in args.channels.split(",")) if args.channels else ()
    declared = Declared(
        args.sfreq,
        args.unit,
        channels,
        args.variable,
        args.mains,
        args.reference,
        args.anonymize,
        args.encoding,
    )
    summary = import_folder(args.source, args.bids, args.pattern, args.participants, args.task, declared)
    for line in (
        *summary.notices,
        *(f"Imported, but not usable as it is: {path}: {why}" for path, why in summary.unusable.items()),
        *(f"Not imported: {path}: {why}" for path, why in summary.failed.items()),
    ):
        print(line, file=sys.stderr)
    counts = {"imported": summary.imported, "there already": summary.unchanged, "failed": summary.failed}
    print(
        f"{args.bids}: " + ", ".join(f"{len(paths)} {what}" for what, paths in counts.items() if paths) + "."
    )
    if summary.failed:
        return 1
    print(f"Next: eegspan init {shlex.quote(str(args.bids))} > study.yaml")
    return 0
