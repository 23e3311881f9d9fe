"""Draw one recording before and after its cleaning. It changes nothing that a result depends on."""

from contextlib import suppress
from pathlib import Path

from eegspan.digest import derive_seed
from eegspan.errors import InputError, UnusableRecording
from eegspan.io.derivative import derivative_path, read_derivative
from eegspan.io.reading.event_words import EYES
from eegspan.io.reading.events import EventAccount
from eegspan.io.reading.read import read_recording
from eegspan.io.store import read_json
from eegspan.jobs.preprocess import COMPONENTS, content_digest
from eegspan.outputs.pages import page_key
from eegspan.plan.keys import require_key
from eegspan.plan.recordings import Recordings
from eegspan.preprocess.clean import clean
from eegspan.recording import Recording
from eegspan.report.inspection.page import write_page
from eegspan.report.inspection.subject import Subject
from eegspan.study.datasets import SimulatedData


def run(data: Recordings, recipe: str, recording: str, key: str, recover: bool = False) -> None:
    """With ``recover``, components that an earlier eegspan did not store are computed again, slowly."""
    names, layout = (recipe, data.name, recording), data.layout
    cleaning = layout.features(*names).record()["cleaning"]
    require_key(data.cleaning_key(recipe, recording), cleaning["key"])
    key = require_key(page_key(cleaning), key)
    layout.drawn(*names).reopen()
    subject = Subject(recording, data.name, recipe, cleaning, isinstance(data.dataset, SimulatedData))
    _add_original(subject, data)
    if subject.before and "content" in cleaning:
        _add_cleaned(subject, subject.before, data, recover)
    write_page(layout.page(*names), subject)
    layout.drawn(*names).finish(key, {"lacks_maps": subject.lacks_maps})


def _add_original(subject: Subject, data: Recordings) -> None:
    """A recording that was excluded for its events is read without regard to them."""
    for events in dict.fromkeys([data.dataset.events, (), EYES]):
        selection, account = data.dataset.model_copy(update={"events": events}), EventAccount()
        with suppress(UnusableRecording):
            subject.before, notes = read_recording(data.files(subject.name), selection, account)
            subject.states, subject.onsets = account.states, account.onsets
            if events != data.dataset.events:
                subject.remarks.append("To show it at all, it was read without the study's choice of events.")
            elif "content" not in subject.cleaning:
                subject.reading_notes = notes
            return


def _add_cleaned(subject: Subject, before: Recording, data: Recordings, recover: bool) -> None:
    root = data.layout.derivatives(subject.recipe, data.name)
    stored = data.layout.cleaned(subject.recipe, data.name, subject.name)
    # A derivative may have been deleted to save disk, or be that of other options that were tried since.
    if Path(stored.marker(subject.cleaning["key"])).exists():
        with suppress(InputError):
            subject.after = read_derivative(derivative_path(root, subject.name, subject.recipe))
            subject.components = read_json(stored.folder / COMPONENTS)
    if subject.after and not (recover and subject.lacks_maps):
        return
    try:
        cleaned = clean(before, data.recipes[subject.recipe], derive_seed(data.seed, subject.name))
    except UnusableRecording as fault:
        subject.remarks.append(f"Cleaning it again for this page failed: {fault}")
        return
    subject.after = subject.after or cleaned.recording
    if cleaned.quality.removed_components == subject.cleaning["removed_components"]:
        subject.components = cleaned.quality.components
    same = content_digest(cleaned.recording) == subject.cleaning["content"]
    subject.remarks.append(
        "It was cleaned again for this page, since not all that the page shows was stored. The result is "
        + ("identical to" if same else "not exactly, as with other libraries or processors,")
        + " what was analysed."
    )
