"""Plant a seeded sample of small errors in the source, and count those that tests catch.

`make mutants` runs it on a copy of the checkout. The first run notes which quick tests reach each
line, under build/reach. Later runs do that only for test files that have changed.
"""

import argparse
import importlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import pytest
from mutation.changes import changes_in
from mutation.reach import PACKAGES

ROOT = Path(__file__).parents[2]
COPIED = ("catfp", "plugins", "tests", "sample_exposure", "docs", "benchmarks", "pyproject.toml")
# Imported once, and not again for each change.
LIBRARIES = ("geopandas", "hypothesis", "numba", "rasterio", "scipy.stats", "xarray")
# These compare the most numbers, so they go early.
WHOLE_RUNS = "tests/results/test_unchanged_results.py"
# A test that is still running so long after the budget is in an endless loop.
SPARE_SECONDS = 60
# More take long to import, and would not be reached in time.
MOST_FILES = 8
OUTCOMES = {
    pytest.ExitCode.OK: "SURVIVED",
    pytest.ExitCode.NO_TESTS_COLLECTED: "SURVIVED",
    pytest.ExitCode.TESTS_FAILED: "caught",
}


def reach(folder, refresh):
    """What `mutation.reach` notes of each quick test that passes."""
    folder.mkdir(parents=True, exist_ok=True)
    notes = {path: folder / ".".join(path.parts) for path in Path("tests").rglob("test_*.py")}
    stale = [
        path
        for path, note in notes.items()
        if not note.exists() or note.stat().st_mtime < path.stat().st_mtime
    ]
    if stale and refresh:
        for path in stale:
            notes[path].write_text("{}")
        command = [sys.executable, "-m", "pytest", "-q", "-p", "mutation.reach", *stale]
        environment = os.environ | {"CATFP_REACH": str(folder), "PYTHONPATH": "tests"}
        subprocess.run([*command, "-n", "auto", "--dist", "loadfile"], env=environment, check=False)
    tests = {}
    for note in filter(Path.exists, notes.values()):
        tests |= json.loads(note.read_text())
    return {name: test for name, test in tests.items() if not test["fault"]}


def reaching(start, tests):
    """The tests that reach a line whose name has this start."""
    return [
        name
        for name, test in tests.items()
        if any(each.startswith(start) for each in test["lines"])
    ]


def covering(change, tests):
    """The tests that reach the change, with those first that are likely to catch it soon.

    No line of a compiled function is traced, so it gets the tests that reach its file, and those
    whose file calls it by name.
    """
    function = f"{change.path}:{change.function}+"
    line = f"{function}{change.line_in_function}"
    names = [name for name, test in tests.items() if line in test["lines"]]
    names = names or reaching(function, tests)
    if not names:
        files = {name.split("::")[0] for name in tests}
        callers = tuple(each for each in files if f"{change.function}(" in Path(each).read_text())
        names = reaching(change.path, tests) + [each for each in tests if each.startswith(callers)]
    _, package, module = Path(change.path).parts
    nearest = [f"tests/{package}/test_{module}", WHOLE_RUNS, f"tests/{package}/", "tests/"]
    # A file's tests share fixtures, so one's own time says little.
    seconds = Counter()
    for name in names:
        seconds[name.split("::")[0]] += tests[name]["seconds"]

    def rank(name):
        nearness = [name.startswith(each) for each in nearest].index(True)
        return nearness, seconds[name.split("::")[0]]

    return sorted(names, key=rank)


class Only:
    """Keeps these tests, file by file in the order in which the files first occur.

    It starts none after the deadline, since a test may take longer alone than among the others.
    """

    def __init__(self, names, seconds):
        self.names = names
        self.files = list(dict.fromkeys(name.split("::")[0] for name in names))[:MOST_FILES]
        self.deadline = time.monotonic() + seconds

    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if item.nodeid in self.names]

    def pytest_runtest_setup(self):
        if time.monotonic() > self.deadline:
            pytest.exit("out of time", pytest.ExitCode.OK)


def outcome(names, budget):
    """Of these tests, in a process of their own."""
    if not names:
        return "SURVIVED"
    if not (child := os.fork()):
        signal.alarm(round(budget + SPARE_SECONDS))
        silence = os.open(os.devnull, os.O_WRONLY)
        os.dup2(silence, 1)
        os.dup2(silence, 2)
        only = Only(names, budget)
        flags = ["-x", "--tb=no", "--hypothesis-profile=mutants", "-p", "no:cacheprovider"]
        os._exit(pytest.main([*flags, *only.files], plugins=[only]))
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return OUTCOMES.get(status, "crashed")


def compiled_from(path):
    return list(path.parent.glob(f"__pycache__/{path.stem}.*"))


def tried(change, tests, budget):
    """The outcome of one change. The copy is then as before, even if the checkout is edited."""
    path = Path(change.path)
    source = path.read_bytes()
    with tempfile.TemporaryDirectory(dir=".") as folder:
        # Python and Numba would otherwise go on with what they have compiled.
        aside = {each: Path(folder, each.name) for each in (path, *compiled_from(path))}
        for original, kept in aside.items():
            original.rename(kept)
        path.write_bytes(change.applied(source))
        result = outcome(covering(change, tests), budget)
        for each in compiled_from(path):
            each.unlink()
        for original, kept in aside.items():
            kept.replace(original)
    return result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--budget", type=float, default=60, help="seconds of tests for a change")
    parser.add_argument("--only", type=int, nargs="+", help="these numbers of the sample")
    parser.add_argument("--keep-reach", action="store_true", help="even for changed test files")
    arguments = parser.parse_args()
    for name in LIBRARIES:
        importlib.import_module(name)
    with tempfile.TemporaryDirectory() as copy:
        for name in COPIED:
            duplicate = shutil.copytree if (ROOT / name).is_dir() else shutil.copy2
            duplicate(ROOT / name, Path(copy) / name)
        os.chdir(copy)
        sys.path.insert(0, copy)
        tests = reach(ROOT / "build/reach", not arguments.keep_reach)
        paths = sorted(path for each in PACKAGES for path in Path("catfp", each).rglob("*.py"))
        changes = [each for p in paths for each in changes_in(p.as_posix(), p.read_bytes())]
        sample = random.Random(arguments.seed).sample(changes, arguments.count)
        results = []
        for number in arguments.only or range(len(sample)):
            change = sample[number]
            results.append(tried(change, tests, arguments.budget))
            place = f"{number:3} {results[-1]:8} {change.path}:{change.line}"
            print(f"{place}  {change.before}  ->  {change.after}", flush=True)
    caught = len(results) - results.count("SURVIVED")
    print(f"{caught} of {len(results)} were caught, from {len(changes):,} possible changes.")


if __name__ == "__main__":
    main()
