"""Read and clean one recording, or record why it cannot be used."""

import logging
from dataclasses import asdict

from eegspan.copies.fingerprint import fingerprint
from eegspan.digest import array_digest, derive_seed, digest
from eegspan.errors import UnusableRecording
from eegspan.io.derivative import derivative_path, remove_derivative, write_derivative
from eegspan.io.reading.events import EventAccount
from eegspan.io.reading.read import read_recording
from eegspan.io.store import State, write_json
from eegspan.jobs.locks import exclusive
from eegspan.jobs.versions import loaded_versions
from eegspan.plan.keys import require_key
from eegspan.plan.recordings import Recordings
from eegspan.preprocess.clean import clean
from eegspan.recording import Recording

log = logging.getLogger(__name__)
COMPONENTS = "components.json"


def run(data: Recordings, recipe: str, recording: str, key: str) -> None:
    job_output = data.layout.cleaned(recipe, data.name, recording)
    with exclusive(data.layout, f"ledger {data.name} {recording}"):
        checksums = data.sources(recording).note()
    key = require_key(data.cleaning_key(recipe, recording), key)
    job_output.reopen()
    root = data.layout.derivatives(recipe, data.name)
    # A recording that is now excluded must not leave its old derivative behind.
    remove_derivative(derivative_path(root, recording, recipe))
    (job_output.folder / COMPONENTS).unlink(missing_ok=True)
    record: State
    account = EventAccount()
    try:
        raw, notes = read_recording(data.files(recording), data.dataset, account)
        cleaned = clean(raw, data.recipes[recipe], derive_seed(data.seed, recording))
    except UnusableRecording as fault:
        log.info(f"Excluded: {fault}")
        record = {"excluded": [fault.cause, fault.detail], **fault.found}
    else:
        result = cleaned.recording
        write_derivative(root, recording, result, recipe)
        record = {
            "content": content_digest(result),
            "positions": array_digest(result.positions),
            "fingerprint": fingerprint(raw),
            "usable_seconds": result.usable_seconds,
            "sfreq": result.sfreq,
            "n_channels": len(result.channels),
            **asdict(cleaned.quality),
            "states": account.seconds(result.usable, result.sfreq, cleaned.quality.start_seconds),
            "events_within": account.within,
            "notes": notes + cleaned.quality.notes,
        }
        # Apart from the record, which is copied into the cohort's.
        if components := record.pop("components"):
            write_json(job_output.folder / COMPONENTS, components, compact=True)
        log.info(f"{result.usable_seconds:.1f} s usable. {' '.join(record['notes'])}")
    record["unknown_events"] = list(account.unknown.items())
    job_output.finish(key, {**record, "checksums": checksums, "versions": loaded_versions()})


def content_digest(recording: Recording) -> str:
    arrays = (recording.data, recording.spans, recording.usable)
    return digest(
        [array_digest(array) for array in arrays], recording.sfreq, recording.channels, recording.mains
    )
