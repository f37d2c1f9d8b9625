"""Proven least-cost portfolios for 24/7 carbon-free electricity.

``__init__.pyi`` lists the public names. Each is imported on first use, so that ``import cfetools``
stays quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
