"""Copies of `binder/postBuild` import this path."""

from cfetools.apps.server.warm_up import warm_up

__all__ = ["warm_up"]
