"""Sphinx's settings for `make docs`.

The source folder is the whole checkout, so that a link to the README leads to the same place on
the site as on a git host.
"""

import sys
from pathlib import Path

from cfetools import __version__

sys.path.insert(0, str(Path(__file__).parent / "site"))

project = "cfetools"
release = __version__
html_title = f"cfetools {release}"
html_show_copyright = False

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "contents",
    "docstrings",
    "reference",
]
root_doc = "docs/index"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "build"]

# No dollar mathematics: in this manual, $ is money.
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 4
smartquotes = False  # quoted values and --flags are there to be copied

default_role = "py:obj"
autodoc_member_order = "bysource"
autosummary_generate = False
napoleon_google_docstring = False
# Napoleon's own forms would misread a line that describes two names, such as "low, high".
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_attr_annotations = False  # the signature has the types, by their public names
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_copy_source = False
html_extra_path = ["site/index.html"]
html_static_path = ["site/site.css"]
html_css_files = ["site.css"]
