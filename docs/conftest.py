"""The folder that the docs' examples run in."""

import shutil

import pytest

from catfp.demo import inputs


@pytest.fixture(scope="session")
def demo_inputs(tmp_path_factory):
    return inputs.write(tmp_path_factory.mktemp("demo")).parent / "inputs"


@pytest.fixture
def in_demo_inputs(demo_inputs, tmp_path, monkeypatch):
    """Work in a scratch copy of the demo's inputs."""
    monkeypatch.chdir(shutil.copytree(demo_inputs, tmp_path / "inputs"))
