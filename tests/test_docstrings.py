"""What ruff cannot see: that a public docstring is complete, and cites what the manual lists."""

import doctest
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import gpunet as gn

ROOT = Path(__file__).parents[1]
MODULES = gn, gn.cluster, gn.contest, gn.plot, gn.softnet
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
}
FUNCTIONS = {name: x for name, x in PUBLIC.items() if inspect.isfunction(x)}
CLASSES = {name: x for name, x in PUBLIC.items() if inspect.isclass(x)}
ALGORITHMS = {
    name: function
    for name, function in FUNCTIONS.items()
    if function.__module__.startswith(("gpunet.algorithms", "gpunet.generators"))
}

# The last author, or "et al.", and the year.
CITATION = re.compile(r"([A-Z][\w-]+(?: et al\.)?)(?: \(|, )((?:19|20)\d\d)\b")


def citations(text):
    one_line = re.sub(r"\s*\n\s*(#|//)?\s*", " ", text)
    return set(CITATION.findall(one_line))


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_a_function_has_its_sections(function):
    docstring = inspect.getdoc(function)
    signature = inspect.signature(function)
    for name in signature.parameters:
        assert re.search(rf"^    \**{name}: ", docstring, re.MULTILINE), name
    is_context_manager = inspect.isgeneratorfunction(inspect.unwrap(function))
    if signature.return_annotation is not None and not is_context_manager:
        assert "\nReturns:" in docstring
    assert "\nExamples:\n    >>> " in docstring


@pytest.mark.parametrize("function", ALGORITHMS.values(), ids=ALGORITHMS)
def test_an_algorithm_gives_its_cost_and_a_reference(function):
    description = inspect.getdoc(function).partition("\nArgs:")[0]
    assert "cost" in description
    assert citations(description)


def test_the_bibliography_lists_exactly_what_is_cited():
    sources = [*ROOT.glob("gpunet/**/*.py"), *ROOT.glob("kernels/*")]
    cited = set().union(*(citations(file.read_text()) for file in sources))
    assert cited == citations((ROOT / "docs" / "bibliography.md").read_text())


def test_the_examples_of_classes_run():
    """A public class gives `gpunet` as its module, which hides its methods from doctest."""
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for name, kind in CLASSES.items():
        for test in doctest.DocTestFinder().find(kind, name, False, {"gn": gn, "np": np}):
            runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0
