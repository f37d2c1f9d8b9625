"""Interactive panels for notebooks, and the server that shows the notebooks as apps.

``__init__.pyi`` lists the panels. Each is imported on first use, so that the command line loads no
widget library.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
