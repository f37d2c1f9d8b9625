"""Work in progress as one zip file, and a study gathered from its folder."""

import json
import os
import posixpath
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path
from typing import Any

from cfetools.common.errors import DataError
from cfetools.common.size_limits import TOTAL_BYTES
from cfetools.io.sources import Files, fetch, located, record
from cfetools.io.tables import archives
from cfetools.solver.multi.allocate import ALLOCATIONS
from cfetools.studies.draft import Settings, pack, study_text, take_apart
from cfetools.studies.uploads import FORM_NAME, RUNS_NAME, STUDY_NAME
from cfetools.studies.weather import find_sites

FORMAT = 1


@dataclass(frozen=True)
class Work:
    """All that was entered, finished or not.

    `reading` holds each file's read settings, and `runs` the kept runs as JSON.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    reading: Mapping[str, Settings] = field(default_factory=dict)
    files: Files = field(default_factory=dict)
    allocation: str = "joint"
    thorough: bool = False
    runs: bytes = b""


def save(work: Work) -> bytes:
    """A zip with the study file, the data, the form as it was typed, and the runs."""
    text = study_text(work.settings, work.reading, work.allocation)
    form: dict[str, Any] = {"format": FORMAT, "study_sha256": record(STUDY_NAME, text).sha256}
    form |= {key: getattr(work, key) for key in ("settings", "reading", "allocation", "thorough")}
    own = {STUDY_NAME: text, FORM_NAME: json.dumps(form, indent=1).encode()}
    return pack(own | ({RUNS_NAME: work.runs} if work.runs else {}) | dict(work.files))


def is_saved(data: bytes) -> bool:
    """Whether this is a zip that holds a study.toml. Any other zip is data."""
    with suppress(DataError):
        if archives.kind_of_file(data) == "zip":
            with zipfile.ZipFile(BytesIO(data)) as archive:
                return STUDY_NAME in map(posixpath.basename, archive.namelist())
    return False


def reopen(*parts: bytes) -> Work:
    """The work in a saved zip, which may come in parts, or in a study's zipped folder."""
    members = {n: d for part in parts for n, d in archives.unzip(part, TOTAL_BYTES)[0].items()}
    studies = [name for name in members if posixpath.basename(name) == STUDY_NAME]
    if len(studies) != 1:
        raise DataError(f"It holds {len(studies)} files named {STUDY_NAME}. Zip one study alone.")
    folder = posixpath.dirname(studies[0]) or "."
    members = {posixpath.relpath(name, folder): data for name, data in members.items()}
    text, runs = members.pop(STUDY_NAME), members.pop(RUNS_NAME, b"")
    form = _form(members.pop(FORM_NAME)) if FORM_NAME in members else {}
    if form.get("study_sha256") == record(STUDY_NAME, text).sha256:
        entered = form["settings"], form["reading"], members
        return Work(*entered, form["allocation"], form["thorough"], runs)
    # The study file was written or edited by hand, so it is the one to believe.
    work = _gathered(STUDY_NAME, text, members)
    return replace(work, runs=runs, allocation=form.get("allocation", "joint"))


def gather(path: str | os.PathLike[str]) -> Work:
    """The work in a study file and the files that it names, in its folder, or in a saved zip."""
    file = Path(path, STUDY_NAME) if Path(path).is_dir() else Path(path)
    with located(file.name):
        data = fetch(file.name, file.parent)
        if is_saved(data):
            return reopen(data)
    return _gathered(file.name, data, file.parent)


def _gathered(name: str, text: bytes, source: Path | Files) -> Work:
    settings, reading, paths = take_apart(name, text, source)
    files = {}
    for file, path in paths.items():
        with located(f"{name}: {path}"):
            files[file] = fetch(path, source)
    for site in find_sites(settings)[0]:
        with suppress(DataError):  # its weather has not been fetched
            files[site.file] = fetch(site.file, source)
    return Work(settings, reading, files)


def _form(data: bytes) -> dict[str, Any]:
    try:
        form = json.loads(data)
        newer = form["format"] > FORMAT
        sound = newer or _is_sound(form)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound:
        raise DataError(f"{FORM_NAME} is damaged. Delete it from the zip to open the study alone.")
    if newer:
        raise DataError(
            f"It was saved in format {form['format']}, but this cfetools reads only up to format "
            f"{FORMAT}. Upgrade cfetools."
        )
    return form


def _is_sound(form: dict[str, Any]) -> bool:
    rows = [*form["settings"].get("load", []), *form["settings"].get("asset", [])]
    tables = all(isinstance(each, dict) for each in (*rows, *form["reading"].values()))
    return tables and form["allocation"] in ALLOCATIONS and isinstance(form["thorough"], bool)
