"""What ``cfetools app`` does. Voila is imported only once it runs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cfetools.apps.server.host import listen, room_for_jupyter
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
    """Open the study as the workbench will, so that a fault shows before the server starts."""
    from cfetools.io.sources import fetch, located
    from cfetools.studies.saved import gather, is_saved

    with located(str(path)):
        data = b"" if os.path.isdir(path) else fetch(str(path), Path())
        if data.startswith(b"PK\x03") and not is_saved(data):
            raise DataError(
                "It is damaged, or has no study file in it. Name a .toml study file, or a zip that "
                "the workbench saved."
            )
    gather(path)
