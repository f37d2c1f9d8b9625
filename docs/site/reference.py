"""Write a page for each public name into docs/reference, as the packages themselves list them."""

import inspect
from importlib import import_module
from pathlib import Path

import cfetools

FOLDER = Path(__file__).parents[1] / "reference"
LAYOUT_BASES = ("Page", "Priced", "Chart", "RowChart")


def packages():
    """cfetools, the packages that it names, and those with an ``__init__.pyi`` of their own."""
    named = [value for value in members(cfetools).values() if inspect.ismodule(value)]
    stubs = sorted(Path(cfetools.__file__).parent.glob("*/__init__.pyi"))
    stubbed = [import_module(f"cfetools.{stub.parent.name}") for stub in stubs]
    return list(dict.fromkeys([cfetools, *named, *stubbed]))


def members(package):
    names = sorted(package.__all__, key=str.lower)
    return {name: getattr(package, name) for name in names if not name.startswith("_")}


def heading(text):
    return f"{text}\n{'=' * len(text)}\n\n"


def directive(name, *lines):
    return f".. {name}\n" + "".join(f"   {line}".rstrip() + "\n" for line in lines) + "\n"


def hidden_bases(value):
    """The bases whose members are left out: other packages', and our machinery for layout."""
    return [
        base.__name__
        for base in value.__mro__
        if base.__name__ in LAYOUT_BASES or not base.__module__.startswith("cfetools.")
    ]


def name_page(package, name, value):
    if inspect.ismodule(value):
        # Its constants are described by comments, which autodoc reads from the source.
        return heading(name) + directive(f"automodule:: {value.__name__}", ":members:")
    path = f"{package.__name__}.{name}"
    if not inspect.isclass(value):
        return heading(name) + directive(f"autofunction:: {path}")
    options = [":members:", f":inherited-members: {', '.join(hidden_bases(value))}"]
    if issubclass(value, BaseException):
        options = [":members:", ":show-inheritance:"]
    return heading(name) + directive(f"autoclass:: {path}", *options)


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
                own.append(path)
                written[path] = name_page(package, name, value)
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


def setup(app):
    app.connect("builder-inited", write_pages)
    app.connect("source-read", list_packages)
