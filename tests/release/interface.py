"""The public interface as plain data. To record a release, run this file with it installed."""

import argparse
import dataclasses
import inspect
import json
from importlib import import_module

PACKAGES = ("", ".analysis", ".cases", ".simulation", ".apps", ".charts")
#: What released notebooks and Binder's build script import by a longer path.
LONGER_PATHS = {
    ".apps.page": ["Page", "card"],
    ".apps.table": ["Table"],
    ".apps.paper": ["PaperPanel"],
    ".apps.warm": ["warm_up"],
    ".studies.example": ["example_files"],
    ".cli": ["main"],
}


def names():
    """The parameters of every public function, class and method; None for anything else."""
    listed = {path: import_module(f"cfetools{path}").__all__ for path in PACKAGES}
    found = {}
    for path, public in (listed | LONGER_PATHS).items():
        for name in public:
            value = getattr(import_module(f"cfetools{path}"), name)
            found[f"cfetools{path}.{name}"] = _parameters(value)
            for member in _members(value):
                found[f"cfetools{path}.{name}.{member}"] = _parameters(getattr(value, member, None))
    return found


def flags():
    """For each command and argument: how many values it takes, and its default."""
    parser = import_module("cfetools.cli")._parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{command} {flag}".strip(): f"{action.nargs} {action.default!r} {action.required}"
        for command, own in {"": parser, **commands.choices}.items()
        for action in own._actions
        for flag in action.option_strings or [action.dest]
    }


def _members(value):
    if inspect.ismodule(value) and not hasattr(value, "__all__"):
        return [name for name in vars(value) if name.isupper() and name[0] != "_"]
    if not inspect.isclass(value):
        return []
    own = [vars(base) for base in value.__mro__ if base.__module__.startswith("cfetools")]
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    members = {name for each in own for name in each} | {field.name for field in fields}
    return sorted(name for name in members if not name.startswith("_"))


def _parameters(value):
    if not (inspect.isfunction(value) or inspect.isclass(value)):
        return None
    target = value.__init__ if inspect.isclass(value) else value
    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={_shown(p.default)}")
        for p in inspect.signature(target).parameters.values()
        if not p.name.startswith("_")
    ]


def _shown(default):
    return repr(float(default) if type(default) is int else default)


if __name__ == "__main__":
    lines = {"names": names(), "flags": flags()}
    parts = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        + "\n}"
        for title, part in lines.items()
    )
    print("{" + ",\n".join(parts) + "}")
