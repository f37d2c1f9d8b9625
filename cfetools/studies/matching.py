"""Which uploaded column is which offer's output, and which may be the load."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from cfetools.io.study.offer_words import kind_in
from cfetools.io.tables.cell_kinds import words
from cfetools.studies.uploads import Source

_FILLER = {"solar", "pv", "wind", "hydro", "mw", "kw", "mwh", "kwh", "output", "generation"}
_FILLER |= {"farm", "park", "project", "profile"}
_LOAD = re.compile(r"\b(?:loads?|meters?|usage|demand|consumption)\b")


class Match(NamedTuple):
    """The column that is plainly an offer's, if one is, and else the likely ones, best first."""

    sure: Source | None
    likely: list[Source]


def kind_of(source: Source) -> str | None:
    """The kind of asset that a column, its sheet or its file is named for."""
    return next(filter(None, map(kind_in, _names(source))), None)


def match(offer: Mapping[str, Any], sources: Sequence[Source]) -> Match:
    """Find an offer's column by name and kind: "Houston Wind" is Houston in wind.csv."""
    kind = offer.get("kind") or kind_in(offer["name"])
    name = offer.get("column", offer["name"])
    if file := offer.get("file"):
        fitting = [s for s in sources if s.file == file and offer.get("sheet") in (None, s.sheet)]
        if len(fitting) == 1:
            return Match(fitting[0], fitting)
    else:
        known = kind_in(kind or "")
        fitting = [
            s for s in sources if not _is_load(s) and (not known or kind_of(s) in (known, None))
        ]

    def plainly(source: Source) -> bool:
        alone = sum(other[:2] == source[:2] for other in sources) == 1
        own = _names(source)[: 3 if alone else 1]
        if file or (kind and kind_of(source) == kind_in(kind) is not None):
            return any(_telling(each) == _telling(name) != set() for each in own) or any(
                _words(each) == _words(name) for each in own
            )
        return any(_words(each) == _words(name) for each in own)

    def shared(source: Source) -> int:
        return len(_telling(name) & _telling(" ".join(_names(source))))

    plain = list(filter(plainly, fitting))
    likely = plain or sorted(filter(shared, fitting), key=shared, reverse=True) or fitting
    return Match(plain[0] if len(plain) == 1 else None, likely)


def sure_outputs(
    assets: Sequence[Mapping[str, Any]], sources: Sequence[Source]
) -> dict[int, dict[str, Any]]:
    """By place: the keys of the column for each asset that lacks one and plainly has one."""
    lacking = {k: row for k, row in enumerate(assets) if lacks_output(row, sources)}
    found = {k: match({"name": "", **row}, sources).sure for k, row in lacking.items()}
    return {place: source.keys for place, source in found.items() if source}


def lacks_output(asset: Mapping[str, Any], sources: Iterable[Source]) -> bool:
    """Whether an asset has no file yet, or has one with several columns and names none."""
    if "file" not in asset:
        return "constant_mw" not in asset
    return "column" not in asset and sum(s.file == asset["file"] for s in sources) > 1


def load_columns(sources: Sequence[Source], assets: Iterable[Mapping[str, Any]]) -> list[Source]:
    """The columns that are named as a load's, or else those in files that no asset uses."""
    used = [asset.get("file") for asset in assets]
    unused = [s for s in sources if s.file not in used and not kind_of(s)]
    return list(filter(_is_load, sources)) or unused


def _is_load(source: Source) -> bool:
    return not kind_of(source) and bool(_LOAD.search(words(" ".join(_names(source)))))


def _names(source: Source) -> list[str]:
    return [source.column or "", source.sheet or "", source.file.rsplit(".", 1)[0]]


def _words(text: str) -> set[str]:
    return set(words(re.sub(r"(?i)[(\[]\s*(?:[kmg]wh?|%|cf)\s*[)\]]", " ", text)).split())


def _telling(text: str) -> set[str]:
    return _words(text) - _FILLER
