"""The vector loops, and the plain ones that stand in when Numba's internals change."""

import importlib
import sys

import cases
import numpy as np
import pytest
from numpy.testing import assert_allclose

import catfp.numerics
from catfp.numerics import compiled, lanes, streams
from catfp.simulation.sampler import plain_loops, prior, vector_loops
from catfp.simulation.sampler.fast import FastSampler


@pytest.mark.parametrize("smoothness", [(0.3, 1.5, np.inf), (2.5, 0.8, np.inf)])
def test_the_two_agree(smoothness, monkeypatch):
    keys = streams.numbered_keys(np.uint64(1), np.arange(5))
    positions = np.random.default_rng(0).normal(0, 2, (200, 3))
    found = []
    for loops in (vector_loops, plain_loops):
        monkeypatch.setattr(prior, "_working_loops", lambda loops=loops: (loops.sum_products, None))
        field = prior.PriorField(smoothness, 0.1)
        found.append(field.draw(field.nodes(positions), keys))
    assert 0.7 < found[0].std() < 1.3
    assert_allclose(found[1], found[0], atol=1e-5)


def draw():
    places = cases.scattered(50, np.random.default_rng(0))
    return FastSampler(cases.posterior(count=20), 1, "storm").draw(places, np.arange(70), workers=2)


def test_the_vector_loops_are_chosen_and_compiled_once(messages):
    draw()
    assert prior._working_loops() == (vector_loops.sum_products, None)
    assert len(vector_loops.sum_products.signatures) == 1 and not messages.notes


def break_the_import(monkeypatch):
    monkeypatch.delattr(catfp.numerics, "lanes")
    monkeypatch.delitem(sys.modules, lanes.__name__)
    monkeypatch.delattr(importlib.import_module("numba.extending"), "register_model")


def break_the_compilation(monkeypatch):
    def address(*arguments):
        raise AttributeError("make_array")

    monkeypatch.setattr(lanes, "_address", address)
    # Without Numba's cache, which would supply the code from before.
    monkeypatch.setattr(compiled, "compiled", compiled.inlined)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [(break_the_import, "ImportError"), (break_the_compilation, "AttributeError")],
)
def test_a_failure_falls_back_with_a_note(damage, fault, monkeypatch, messages):
    expected = draw()
    monkeypatch.setattr(prior, "_working_loops", prior._working_loops.__wrapped__)
    # The package's attribute is set to itself, so that it is restored after the new import.
    monkeypatch.setattr(catfp.simulation.sampler, "vector_loops", vector_loops)
    monkeypatch.delitem(sys.modules, vector_loops.__name__)
    damage(monkeypatch)
    assert_allclose(draw(), expected, atol=1e-3)
    (note,) = messages.notes
    assert f"({fault}). Slower ones are used" in note
