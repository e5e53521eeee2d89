"""A pytest plugin that notes which lines each test reaches, and how long it takes.

It writes one file for each test file into the folder that CATFP_REACH names.
"""

import ast
import json
import os
from collections import defaultdict
from functools import cache
from pathlib import Path

import coverage
import pytest
from mutation.changes import functions

PACKAGES = ("catalogue", "generator", "losses", "exposure", "model", "finding")

tracer = coverage.Coverage(data_file=None, include=[f"catfp/{each}/*" for each in PACKAGES])
tests = defaultdict(dict)
of_fixtures = defaultdict(set)


@cache
def names_of_lines(path):
    """A line is counted from its function's start, so that edits elsewhere leave its name alone."""
    relative = Path(path).relative_to(Path.cwd()).as_posix()
    return {
        line: f"{relative}:{name}+{line - node.lineno}"
        for name, node in functions(ast.parse(Path(path).read_bytes()))
        for line in range(node.body[0].lineno, node.end_lineno + 1)
    }


def reached():
    """Since the last call."""
    data = tracer.get_data()
    names = set()
    for path in data.measured_files():
        by_line = names_of_lines(path)
        names |= {by_line[line] for line in data.lines(path) if line in by_line}
    data.erase()
    return names


def pytest_collection_finish():
    tracer.set_option("run:disable_warnings", ["no-data-collected"])
    tracer.start()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    file = item.nodeid.split("::")[0]
    test = tests[file].setdefault(item.nodeid, {"seconds": 0, "fault": ""})
    test["seconds"] += report.duration
    if not report.passed:
        test["fault"] = report.longreprtext or "skipped"
    if call.when == "setup":
        # A fixture may serve all later tests of the file.
        of_fixtures[file] |= reached()
    elif call.when == "teardown":
        test["lines"] = sorted(reached() | of_fixtures[file])
        target = Path(os.environ["CATFP_REACH"]) / file.replace("/", ".")
        target.write_text(json.dumps(tests[file]))
    return report
