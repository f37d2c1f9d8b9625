"""Writing a file atomically: completely or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from cfetools.common.errors import DataError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path`, and its permissions, once it is complete."""
    target = Path(os.path.realpath(path))
    draft = _draft_in(target.parent)
    try:
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(
            f"It cannot be written: {error.strerror}. Close it if it is open, or name another."
        ) from None


def try_writing(folder: Path) -> None:
    """Raise OSError unless a file can be made in `folder`.

    On Windows, `tempfile` takes a refusal for a clash of names, and tries again almost for ever.
    """
    draft = _draft_in(folder)
    draft.open("xb").close()
    draft.unlink()


def _draft_in(folder: Path) -> Path:
    return folder / f".cfetools-{secrets.token_hex(8)}.tmp"
