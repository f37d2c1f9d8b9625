"""A study that is put together from uploads, and the files that reproduce it."""

import io
import posixpath
import re
import tomllib
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import tomli_w

from cfetools.common import size_limits
from cfetools.common.errors import DataError
from cfetools.io.settings import SETTING_NAMES
from cfetools.io.sources import Files, fetch, located, matching, record
from cfetools.io.study.load import Study, build_study
from cfetools.io.study.offer_words import kind_in
from cfetools.io.study.offers import read_offers, with_offers
from cfetools.io.study.schema import FORMAT, make_plan, parse_toml
from cfetools.io.study.sizes import MW_KEYS
from cfetools.studies.matching import kind_of
from cfetools.studies.uploads import STUDY_NAME, Source, free_name, plain_name
from cfetools.studies.weather import find_sites
from cfetools.version import __version__

Settings = dict[str, Any]

_FILE_SETTINGS = [name for name in SETTING_NAMES if name not in (*Source._fields, "unit")]


def suggest_series(source: Source) -> Settings:
    """A name for a column, and the kind of asset that its names suggest."""
    stem = source.file.rsplit(".", 1)[0]
    column = re.sub(r"\s*[(\[].*[)\]]$", "", source.column or "")
    name = stem if column in ("", "all hours") else column
    if not (kind := kind_of(source)):
        return {"name": name}
    return {"name": name if kind_in(name) else f"{name} {kind.title()}", "kind": kind}


def open_offers(name: str, data: bytes) -> tuple[list[Settings], list[str]]:
    """The assets in an uploaded offer table, and notes. Paths lose their folders."""
    with located(name):
        assets, notes = read_offers(data)
    for table in _series(assets):
        table["file"] = plain_name(table["file"])
    for asset in assets:
        _sizes_as_text(asset)
        if "kind" not in asset and (kind := kind_in(asset["name"])):
            asset["kind"] = kind
    return assets, [f"{name}: {note}" for note in notes]


def open_draft(
    name: str, data: bytes, uploads: Files | None = None
) -> tuple[Settings, dict[str, Settings]]:
    """A study file's settings, and separately the read settings of each data file.

    The latter are those that all series in the file share. Paths lose their folders, as uploads
    do. An offer table must be among the `uploads`, and its rows become assets.
    """
    return take_apart(name, data, uploads or {}, flat=True)[:2]


def take_apart(
    name: str, data: bytes, source: Path | Files, flat: bool = False
) -> tuple[Settings, dict[str, Settings], dict[str, str]]:
    """As `open_draft`, and the path in `source` of each data file. `flat` if it has no folders."""
    names: dict[str, str] = {}  # by path

    def renamed(path: str) -> list[str]:
        folder, last = posixpath.split(path := posixpath.normpath(path.replace("\\", "/")))
        if flat and {"*", "?"} & set(last):  # its files may be still to come
            if folder and last[0] in "*?":
                raise DataError(
                    f"{path!r} needs its folder, which an upload loses. Upload the study's folder "
                    f"as a zip, with the study named {STUDY_NAME}."
                )
            return [last]
        for each in (paths := matching(path, source)):
            if each not in names:
                taken = plain_name(each) in names.values()  # the same name in another folder
                plain = plain_name(each.replace("/", "_") if taken else each)
                names[each] = free_name(plain, names.values())
        return [names[each] for each in paths]

    with located(name):
        settings = parse_toml(fetch(name, {name: data}, size_limits.STUDY_BYTES))
        settings, _ = with_offers(settings, lambda n: fetch(plain_name(n) if flat else n, source))
        make_plan(settings)
        by_file: dict[str, list[Settings]] = {}
        for table in _series(settings):
            paths = [table["file"]] if isinstance(table["file"], str) else table["file"]
            files = [file for path in paths for file in renamed(path)]
            table["file"] = files if files[1:] else files[0]
            if not files[1:] and files[0] in names.values():
                by_file.setdefault(files[0], []).append(table)
    for asset in settings["asset"]:
        _sizes_as_text(asset)
    reading: dict[str, Settings] = {}
    for file, tables in by_file.items():
        first = {key: tables[0][key] for key in _FILE_SETTINGS if key in tables[0]}
        reading[file] = {k: v for k, v in first.items() if all(t.get(k) == v for t in tables)}
        for table in tables:
            for key in reading[file]:
                del table[key]
    return settings, reading, {file: path for path, file in names.items()}


def study_text(
    settings: Mapping[str, Any], reading: Mapping[str, Settings], allocation: str
) -> bytes:
    """The study file for some settings, which need not be complete.

    `reading` holds each data file's read settings, the defaults for the series in it.
    """
    complete = tomllib.loads(tomli_w.dumps({"format": FORMAT, **settings}))  # a copy
    for table in _series(complete):
        own = [reading.get(file, {}) for file in _named(table["file"], reading)] or [{}]
        table.update({k: v for k, v in own[0].items() if all(o.get(k) == v for o in own)} | table)
    flag = f" --allocation {allocation}" if len(complete.get("load", ())) > 1 else ""
    return (
        f"# Written by cfetools {__version__}. To repeat the result:\n"
        f"#   cfetools solve {STUDY_NAME}{flag}\n\n{_toml(complete)}"
    ).encode()


def build_draft(
    settings: Mapping[str, Any], reading: Mapping[str, Settings], files: Files, allocation: str
) -> tuple[Study, dict[str, bytes]]:
    """The study, and its files by name, among them the study file from `study_text`."""
    text = study_text(settings, reading, allocation)
    complete = parse_toml(text)  # exactly as the command line will read it
    study = build_study(complete, files)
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


def _named(file: str | list[str], names: Iterable[str]) -> list[str]:
    """The names that the key `file` stands for."""
    patterns = [
        p.replace("[", "[[]").casefold() for p in ([file] if isinstance(file, str) else file)
    ]
    return [name for name in names if any(fnmatchcase(name.casefold(), p) for p in patterns)]


def _sizes_as_text(asset: Settings) -> None:
    """Write ``min_take_mw = 25`` as ``min_take = "25 MW"``, which the form has a field for."""
    for key in MW_KEYS:
        if key in asset and key.removesuffix("_mw") not in asset:
            asset[key.removesuffix("_mw")] = f"{asset.pop(key):.15g} MW"


def _series(value: Any) -> Iterator[Settings]:
    """Every table that names a file."""
    if isinstance(value, dict) and isinstance(value.get("file"), str | list):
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
        for table in settings.get(key, ()):
            parts.append(tomli_w.dumps({key: table}).replace(f"[{key}]", f"[[{key}]]", 1))
    return "\n".join(parts)
