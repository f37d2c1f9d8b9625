"""Every public function and class says what it takes and gives, and its example runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

from cfetools.cli import main

PUBLIC = {
    name: value
    for package in ("", ".analysis", ".cases", ".simulation")
    for module in [import_module(f"cfetools{package}")]
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name)) or inspect.isclass(value)
}
WITH_PARAMETERS = [n for n, v in PUBLIC.items() if inspect.isfunction(v) or "__init__" in vars(v)]
WITH_EXAMPLES = {name: value for name, value in PUBLIC.items() if ">>>" in value.__doc__}


def described(value, *sections):
    """The names that stand at the start of a line in these sections of a docstring."""
    parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(value), flags=re.M)[1:]
    bodies = dict(zip(parts[::2], parts[1::2], strict=True))
    text = "".join(bodies.get(title, "") for title in sections)
    return set(re.findall(r"[\w.]+", " ".join(re.findall(r"^\S.*", text, re.M))))


@pytest.mark.parametrize("name", WITH_PARAMETERS)
def test_every_parameter_and_result_is_described(name):
    value = PUBLIC[name]
    if inspect.isfunction(value):
        assert described(value, "Returns") or inspect.signature(value).return_annotation is None

    taken = {each for each in inspect.signature(value).parameters if not each.startswith("_")}
    assert taken <= described(value, "Parameters", "Attributes") | {"message"}


@pytest.fixture(scope="module")
def example_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    main(["init", str(folder)])
    return folder


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_gives_what_it_shows(name, example_folder, monkeypatch):
    monkeypatch.chdir(example_folder)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0
