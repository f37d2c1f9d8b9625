"""A study that is put together from uploads, and the files that reproduce it."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import tomli_w

from cfetools.common import size_limits
from cfetools.io.settings import SETTING_NAMES
from cfetools.io.sources import Files, fetch, located, record
from cfetools.io.study.load import Study, build_study
from cfetools.io.study.offer_words import kind_in
from cfetools.io.study.schema import FORMAT, make_plan, parse_toml
from cfetools.studies.uploads import STUDY_NAME, Source, plain_name
from cfetools.studies.weather import find_sites
from cfetools.version import __version__

Settings = dict[str, Any]

_FILE_SETTINGS = [name for name in SETTING_NAMES if name not in (*Source._fields, "unit")]


def suggest_series(source: Source) -> Settings:
    """A name for a column, and the kind of asset that its names suggest."""
    stem = source.file.rsplit(".", 1)[0]
    column = re.sub(r"\s*[(\[].*[)\]]$", "", source.column or "")
    name = stem if column in ("", "all hours") else column
    kind = next(filter(None, map(kind_in, (source.column or "", source.sheet or "", stem))), None)
    return {"name": name, "kind": kind} if kind else {"name": name}


def open_draft(name: str, data: bytes) -> tuple[Settings, dict[str, Settings]]:
    """A study file's settings, and separately the read settings of each data file.

    The latter are those that all series in the file share. Paths lose their folders, as uploads do.
    """
    with located(name):
        settings = parse_toml(fetch(name, {name: data}, size_limits.STUDY_BYTES))
        make_plan(settings)
        by_path: dict[str, list[Settings]] = {}
        for table in _series(settings):
            by_path.setdefault(table["file"].replace("\\", "/").removeprefix("./"), []).append(
                table
            )
    reading: dict[str, Settings] = {}
    for path, tables in by_path.items():
        file = plain_name(path)
        if file in reading:  # the same name in another folder
            file = plain_name(path.replace("/", "_"))
        first = {key: tables[0][key] for key in _FILE_SETTINGS if key in tables[0]}
        reading[file] = {k: v for k, v in first.items() if all(t.get(k) == v for t in tables)}
        for table in tables:
            table["file"] = file
            for key in reading[file]:
                del table[key]
    return settings, reading


def build_draft(
    settings: Mapping[str, Any], reading: Mapping[str, Settings], files: Files, allocation: str
) -> tuple[Study, dict[str, bytes]]:
    """The study, and its files by name, among them the study file.

    `reading` holds each data file's read settings, the defaults for the series in it.
    """
    whole = tomli_w.dumps({"format": FORMAT, **settings}).encode()
    complete = parse_toml(whole)  # a copy, exactly as the command line will read it
    for table in _series(complete):
        table.update(reading.get(table["file"], {}) | table)
    study = build_study(complete, files)
    flag = f" --allocation {allocation}" if len(study.targets) > 1 else ""
    text = (
        f"# Written by cfetools {__version__}. To repeat the result:\n"
        f"#   cfetools solve {STUDY_NAME}{flag}\n\n{_toml(complete)}"
    ).encode()
    used = {file.name: files[file.name] for file in study.files}
    used |= {site.file: files[site.file] for site in find_sites(complete)[0] if site.file in files}
    return replace(study, files=(record(STUDY_NAME, text), *study.files)), {STUDY_NAME: text} | used


def pack(files: Files) -> bytes:
    """The files as a zip archive."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def _series(value: Any) -> Iterator[Settings]:
    """Every table that names a file."""
    if isinstance(value, dict) and isinstance(value.get("file"), str):
        yield value
        yield from _series([value.get("weather"), value.get("market_price")])
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _series(item)


def _toml(settings: Settings) -> str:
    # Left alone, tomli-w would put short loads and assets on one line each.
    repeated = ("load", "asset")
    parts = [tomli_w.dumps({k: v for k, v in settings.items() if k not in repeated})]
    for key in repeated:
        for table in settings[key]:
            parts.append(tomli_w.dumps({key: table}).replace(f"[{key}]", f"[[{key}]]", 1))
    return "\n".join(parts)
