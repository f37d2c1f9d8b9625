"""Puts ``cfetools app`` at /apps/ beside JupyterLab, and keeps both within Binder's 2 GB."""

c = get_config()  # noqa: F821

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
