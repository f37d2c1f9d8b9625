"""Write a page for each public name into docs/reference, as the packages themselves list them."""

import inspect
from importlib import import_module
from pathlib import Path

import cfetools

FOLDER = Path(__file__).parents[1] / "reference"


def packages():
    """cfetools, the packages that it names, and those with an ``__init__.pyi`` of their own."""
    named = [value for value in members(cfetools).values() if inspect.ismodule(value)]
    stubs = sorted(Path(cfetools.__file__).parent.glob("*/__init__.pyi"))
    stubbed = [import_module(f"cfetools.{stub.parent.name}") for stub in stubs]
    return list(dict.fromkeys([cfetools, *named, *stubbed]))


def members(package):
    names = sorted(package.__all__, key=str.lower)
    return {name: getattr(package, name) for name in names if not name.startswith("_")}


def heading(text, line="="):
    return f"{text}\n{line * len(text)}\n\n"


def directive(name, *lines):
    return f".. {name}\n" + "".join(f"   {line}".rstrip() + "\n" for line in lines) + "\n"


def name_page(package, name, value):
    if inspect.ismodule(value):
        # Its constants are described by comments, which autodoc reads from the source.
        return heading(name) + directive(f"automodule:: {value.__name__}", ":members:")
    kind, options = ("class", [":members:"]) if inspect.isclass(value) else ("function", [])
    return heading(name) + directive(f"auto{kind}:: {package.__name__}.{name}", *options)


def pages():
    """The text of each page, by its name. A name in two packages has its page in the first."""
    every, homes, written = packages(), {}, {}
    for package in every:
        rows, own = [], []
        for name, value in members(package).items():
            if any(value is each for each in every):
                continue
            path = f"{package.__name__}.{name}"
            home = homes.setdefault(id(value), path)
            rows.append(f"~{home}")
            if home == path:
                # The kind keeps names that differ only in case apart on macOS and Windows.
                own.append(f"{path}-class" if inspect.isclass(value) else path)
                written[own[-1]] = name_page(package, name, value)
        written[package.__name__] = (
            heading(package.__name__)
            + f"{inspect.getdoc(package).splitlines()[0]}\n\n"
            + directive("autosummary::", ":nosignatures:", "", *rows)
            + directive("toctree::", ":hidden:", "", *own)
        )
    return written


def write_pages(app):
    FOLDER.mkdir(exist_ok=True)
    for old in FOLDER.glob("*.rst"):
        old.unlink()
    for name, text in pages().items():
        (FOLDER / f"{name}.rst").write_text(text, "utf-8")


def list_packages(app, name, source):
    if name == "docs/reference":
        entries = [f"reference/{package.__name__}" for package in packages()]
        source[0] += "\n".join(["", "```{toctree}", ":maxdepth: 1", *entries, "```", ""])


def link_short_name(app, env, node, text):
    """Let a docstring in any package link to `optimize` by that name alone."""
    if node.get("refdomain") != "py":
        return None
    target = f"cfetools.{node['reftarget']}"
    return env.domains["py"].resolve_xref(
        env, node.get("refdoc"), app.builder, "obj", target, node, text
    )


def setup(app):
    app.connect("builder-inited", write_pages)
    app.connect("source-read", list_packages)
    app.connect("missing-reference", link_short_name)
