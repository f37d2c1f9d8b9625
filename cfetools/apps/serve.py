"""What ``cfetools app`` and ``cfetools lab`` do. Jupyter is imported only once they run."""

import errno
import socket
from pathlib import Path

from cfetools.apps.catalog import copy_notebooks
from cfetools.model.errors import DataError

#: The largest message from a browser, and so the largest upload. Tornado's own limit is 10 MiB.
MAX_MESSAGE_BYTES = 256 * 2**20

_APPS_PORT, _LAB_PORT, _PORTS_TO_TRY = 8866, 8888, 20


def serve_apps(port: int | None, host: str = "127.0.0.1", browser: bool = True) -> int:
    """Serve the packaged notebooks as apps until Ctrl-C or SIGTERM, and return the exit status.

    Without a `port`, the first free one from 8866 is taken. With 0, any free one.
    """
    with _listen(host, port, _APPS_PORT) as listener:
        from cfetools.apps.server import run_server

        return run_server(listener, browser)


def open_lab(
    folder: Path | None, port: int | None, host: str = "127.0.0.1", browser: bool = True
) -> int:
    """Copy the notebooks to `folder`, run JupyterLab there, and return its exit status.

    The folder is ``cfetools-notebooks`` by default. No file in it is ever overwritten.
    """
    with _listen(host, port, _LAB_PORT) as listener:
        port = listener.getsockname()[1]
    folder = Path(folder or "cfetools-notebooks").expanduser().resolve()
    for path in copy_notebooks(folder):
        print(f"Kept your {path.name}. Move it away to get the packaged one.")
    print(f"The notebooks are in {folder}", flush=True)

    from jupyterlab.labapp import LabApp
    from traitlets.config import Config

    server = {
        "root_dir": str(folder),
        "ip": host,
        "port": port,
        "port_retries": 0,
        "allow_root": True,
        "answer_yes": True,
        "kernel_spec_manager_class": "cfetools.apps.kernels.ThisPython",
        "tornado_settings": {"websocket_max_message_size": MAX_MESSAGE_BYTES},
    }
    lab = {  # the last three keep JupyterLab from calling out
        "open_browser": browser,
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
    }
    try:
        config = Config({"ServerApp": server, "LabApp": lab})
        LabApp.make_serverapp(config=config)
        LabApp.launch_instance([] if browser else ["--no-browser"])
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0


def _listen(host: str, port: int | None, usual: int) -> socket.socket:
    """A listening socket on `port`, or on the first free one from `usual`."""
    if port is not None and not 0 <= port <= 65535:
        raise DataError(f"The port must be from 0 to 65535, not {port}.")
    if not host:
        raise DataError("The host is empty. Use 127.0.0.1, or 0.0.0.0 to serve other machines.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in [*range(usual, usual + _PORTS_TO_TRY), 0] if port is None else [port]:
        try:
            return socket.create_server((host, candidate), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise DataError(
                    f"Cannot listen on {host}, port {candidate}: {error.strerror}. "
                    "Give an address of this machine with --host, and a --port above 1023."
                ) from None
    raise DataError(f"Port {port} on {host} is in use. Pick another with --port, or leave it out.")
