"""What is installed, and the examples in its documentation."""

import doctest
import importlib.metadata
from pathlib import Path

import pytest

import primescan

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


def installed_file(name):
    return next(path for path in importlib.metadata.files("primescan") if path.name == name).read_text("utf-8")


def test_the_command_is_installed_and_has_the_version_of_the_package(command):
    assert command("count", "1e9") == "50847534\n"
    assert command("check", 91, status=1).startswith("91: composite")
    assert command("--version") == f"primescan {primescan.__version__}\n"
    assert importlib.metadata.version("primescan") == primescan.__version__


def test_one_wheel_serves_every_python_and_has_its_types():
    assert "Tag: cp310-abi3-" in installed_file("WHEEL")
    assert installed_file("py.typed") == ""
    assert "class Run" in installed_file("_native.pyi")


def test_the_licences_of_the_linked_libraries_are_installed():
    assert "GMP" in installed_file("NOTICE")
    notices = installed_file("THIRD-PARTY-NOTICES")
    for words in ["GNU LESSER GENERAL PUBLIC LICENSE", "GNU GENERAL PUBLIC LICENSE", "\nrug ", "\npyo3 ", "\nclap "]:
        assert words in notices


@pytest.mark.parametrize("name", ["__init__", *primescan.__all__])
def test_everything_has_a_docstring_whose_examples_hold(name):
    text = (primescan if name == "__init__" else getattr(primescan, name)).__doc__
    assert text
    assert not run_examples(text, name, dict(vars(primescan))).failed


def test_the_examples_of_the_manual_hold():
    results = run_examples(MANUAL.read_text("utf-8").replace("```", ""), MANUAL.name, {})
    assert (results.failed, results.attempted > 10) == (0, True)


def run_examples(text, name, names):
    examples = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
