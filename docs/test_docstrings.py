"""The public API's docstrings are complete, and their examples run."""

import doctest
import inspect
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString

import catfp
from docs.examples import DOCS

EXPORTED = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (catfp, catfp.plots, catfp.plugin)
    for name in module.__all__
}


def public_objects():
    for name, thing in EXPORTED.items():
        if callable(thing):
            yield name, thing
        if inspect.isclass(thing):
            for key, member in vars(thing).items():
                is_code = inspect.isroutine(member) or isinstance(member, property)
                if is_code and not key.startswith("_"):
                    yield f"{name}.{key}", getattr(thing, key)


PUBLIC = dict(public_objects())
# Users get these from catfp and never call the class, so it lists attributes and no parameters.
RESULTS = {
    "Record",
    "Areas",
    "EventSet",
    "ExportJob",
    "Exposure",
    "Fit",
    "Losses",
    "Model",
    "Years",
}


def listed(entries):
    return {name.strip("* ") for entry in entries for name in entry.name.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    thing = PUBLIC[name]
    sections = NumpyDocString(inspect.cleandoc(thing.__doc__ or ""))
    assert "".join(sections["Summary"])
    if isinstance(thing, property | cached_property) or thing is catfp.CatfpWarning:
        return
    if thing.__name__ in RESULTS:
        assert sections["Attributes"]
        fields = getattr(thing, "__dataclass_fields__", ())
        assert {key for key in fields if key[0] != "_"} <= listed(sections["Attributes"])
        return

    signature = inspect.signature(thing)
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    if "__signature__" in vars(thing):  # `takes` has spelled out what `**keys` stands for.
        parameters = [each for each in parameters if each.kind is not each.VAR_KEYWORD]
    assert listed(sections["Parameters"]) == {each.name for each in parameters}
    assert all(entry.desc for entry in sections["Parameters"])
    if not inspect.isclass(thing) and signature.return_annotation is not None:
        assert sections["Returns"] or sections["Yields"]


@pytest.mark.filterwarnings("ignore::catfp.CatfpWarning")
@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in (PUBLIC[name].__doc__ or "")])
def test_the_example_runs(name, in_demo_inputs):
    names = {"catfp": catfp, "__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed


def test_the_reference_has_every_name():
    words = (DOCS / "reference/api.md").read_text(encoding="utf-8").replace("`", " ").split()
    assert not set(EXPORTED) - set(words)
