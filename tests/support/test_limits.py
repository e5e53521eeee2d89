import re
import shutil
from collections import namedtuple

import cases
import pytest

import catfp
from catfp.support import limits


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("MOST_STATIONS", 50, r"60 stations above the threshold, which would take about .*MB"),
        ("MOST_CELLS", 1000, "1,189 cells.*the limit is 1,000"),
        ("MOST_ZONES", 3, "4 zones.*the limit is 3"),
    ],
)
def test_limits(name, value, message, project, command, monkeypatch):
    monkeypatch.setattr(limits, name, value)
    assert re.search(message, command("run", project, "--out", project.parent / "out", status=2))


def test_too_little_disk_or_memory(project, command, monkeypatch):
    cases.edit(project, "realisations = 40", "realisations = 1000000")
    cases.extend(project, '[[export]]\nformat = "netcdf"')
    monkeypatch.setattr(shutil, "disk_usage", lambda path: namedtuple("Usage", "free")(1e9))
    printed = command("run", project, "--out", project.parent / "out", status=2)
    assert "need about 5.1 GB of disk, and 1.0 GB are free" in printed
    monkeypatch.setattr(limits, "free_memory", lambda: 1e9)
    storms = catfp.simulate(catfp.fit(cases.event(), theta=cases.THETA), realisations=10**6)
    with pytest.raises(catfp.InputError, match=r"4\.8 GB of memory.*stream"):
        storms.draw("storm")
