"""What ``cfetools app`` does. Voila is imported only once it runs."""

from cfetools.apps.server.host import listen, room_for_jupyter

_APPS_PORT = 8866


def serve_apps(port: int | None, host: str = "127.0.0.1", browser: bool = True) -> int:
    """Serve the packaged notebooks as apps until Ctrl-C or SIGTERM, and return the exit status.

    Without a `port`, the first free one from 8866 is taken. With 0, any free one.
    """
    with listen(host, port, _APPS_PORT) as listener, room_for_jupyter():
        from cfetools.apps.server.voila_app import run_server

        return run_server(listener, browser)
