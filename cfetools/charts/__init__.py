"""bqplot charts: results in, figure out. Each is built once and redrawn by its ``show``."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
