"""What ``cfetools app`` does. Voila is imported only once it runs."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cfetools.apps.server.host import listen, room_for_jupyter
from cfetools.common import size_limits
from cfetools.common.errors import DataError

_APPS_PORT = 8866
_STUDY = "CFETOOLS_STUDY"


def serve_apps(
    port: int | None, host: str = "127.0.0.1", browser: bool = True, study: Path | None = None
) -> int:
    """Serve the packaged notebooks as apps until Ctrl-C or SIGTERM, and return the exit status.

    Without a `port`, the first free one from 8866 is taken. With 0, any free one. The workbench
    opens on `study`, which is a study file or a zip that the workbench saved.
    """
    with _offering(study), listen(host, port, _APPS_PORT) as listener, room_for_jupyter():
        from cfetools.apps.server.voila_app import run_server

        return run_server(listener, browser, workbench=study is not None)


@contextmanager
def _offering(study: Path | None) -> Iterator[None]:
    """Name `study` to the kernels, which inherit the environment but run in another folder."""
    before = os.environ.get(_STUDY)
    if study is not None:
        path = Path(os.path.expanduser(study))
        _check_study(path)
        os.environ[_STUDY] = str(path.absolute())
    try:
        yield
    finally:
        os.environ.pop(_STUDY, None)
        if before is not None:
            os.environ[_STUDY] = before


def _check_study(path: Path) -> None:
    """Refuse what cannot be parsed. An unfinished study passes, for the workbench to mend."""
    from cfetools.io.sources import fetch, located
    from cfetools.io.study.schema import parse_toml
    from cfetools.io.tables.archives import unpacking

    with located(str(path)):
        data = fetch(str(path), Path())
        if data.startswith(b"PK"):
            with unpacking("zip archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
                names = [
                    name
                    for name in archive.namelist()
                    if name.lower().endswith(".toml") and not Path(name).name.startswith(".")
                ]
                if not names:
                    raise DataError(
                        "There is no study file in it. Name a .toml study file, or a zip that the "
                        "workbench saved."
                    )
                with archive.open(names[0]) as member:
                    data = member.read(size_limits.STUDY_BYTES + 1)
        parse_toml(data)
