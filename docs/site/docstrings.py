"""Mend what Sphinx would misread in our signatures and docstrings."""

import inspect

from numpy.typing import ArrayLike
from sphinx.util.inspect import stringify_signature
from sphinx.util.typing import stringify_annotation


def plain_signature(app, kind, name, value, options, signature, returns):
    """Show the arguments as a caller writes them, with no private field and a short ArrayLike."""
    if not signature:
        return None
    if kind == "class":
        # Sphinx would take a widget's from the `__new__` of traitlets, which accepts anything.
        taken = inspect.signature(value).parameters.values()
        public = inspect.Signature([each for each in taken if not each.name.startswith("_")])
        signature = stringify_signature(public, unqualified_typehints=True)
    return signature.replace(stringify_annotation(ArrayLike, "smart"), "ArrayLike"), returns


def keep_first_line(app, kind, name, value, options, lines):
    """Napoleon takes what precedes a property's first colon for its type. Give it an empty one."""
    if kind in ("attribute", "data", "property") and lines and ":" in lines[0]:
        lines[0] = f": {lines[0]}"


def link_short_name(app, env, node, text):
    """Let a docstring in any package link to `optimize` by that name alone."""
    if node.get("refdomain") != "py":
        return None
    target = f"cfetools.{node['reftarget']}"
    return env.domains["py"].resolve_xref(
        env, node.get("refdoc"), app.builder, "obj", target, node, text
    )


def setup(app):
    app.connect("autodoc-process-signature", plain_signature)
    app.connect("autodoc-process-docstring", keep_first_line, priority=400)  # before Napoleon
    app.connect("missing-reference", link_short_name)
