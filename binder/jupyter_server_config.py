"""Puts ``cfetools app`` at /apps/ beside JupyterLab, and keeps both within Binder's 2 GB."""

import tornado.websocket

from cfetools.apps.server.host import MAX_MESSAGE_BYTES

c = get_config()  # noqa: F821

# An upload is one message, and a message over Tornado's 10 MiB closes the connection. The proxy
# has no setting for the messages that it passes back, and reads Tornado's default.
c.ServerApp.tornado_settings = {"websocket_max_message_size": MAX_MESSAGE_BYTES}
tornado.websocket._default_max_message_size = MAX_MESSAGE_BYTES

c.ServerProxy.servers = {
    "apps": {
        "command": ["cfetools", "app", "--no-browser", "--port", "{port}"],
        "environment": {"CFETOOLS_BASE_URL": "{base_url}apps/"},
        "absolute_url": True,
        "timeout": 60,
        "launcher_entry": {"title": "cfetools apps"},
    }
}

# Each open notebook holds its own scenarios.
c.MappingKernelManager.cull_idle_timeout = 600
c.MappingKernelManager.cull_interval = 60
