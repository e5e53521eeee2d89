"""What each command does."""

import sys
import time
from argparse import Namespace
from importlib.resources import files

from catfp.commands import inspection, screen, summary
from catfp.commands.comparison import compare
from catfp.commands.curves import list_curves
from catfp.commands.flags import EVENT_FLAGS, project_from
from catfp.commands.messages import show_notices
from catfp.commands.storms import list_storms
from catfp.demo import archive, scores
from catfp.demo import inputs as demo_inputs
from catfp.store.model_files import MODEL, open_model, require_outside_models
from catfp.support import notices, progress
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.support.text import counted
from catfp.workflow.building import build_model
from catfp.workflow.checking import check_project
from catfp.workflow.continuing import continue_project
from catfp.workflow.running import run_project


def act(arguments: Namespace) -> None:
    """Carry out a parsed command line."""
    actions = {
        "init": _init,
        "inspect": _inspect,
        "check": _check,
        "storms": list_storms,
        "curves": list_curves,
        "compare": compare,
    }
    for written in (vars(arguments).get(name) for name in ("csv", "plot")):
        if written:
            require_outside_models(written)
    actions.get(arguments.command, _work)(arguments)


def _inspect(arguments: Namespace) -> None:
    if (arguments.file / MODEL).exists() or arguments.file.name == MODEL:
        inspection.show_model(open_model(arguments.file))
        return
    given = Options({name: vars(arguments).get(name) for name in EVENT_FLAGS}, "the command line")
    path = given.changed(file=arguments.file).path("file")
    facts: dict[str, str] = {}
    with notices.collecting() as messages:
        try:
            inspection.describe(path, given, facts)
        finally:
            for name, text in facts.items():
                print(f"{name + ':':<11} {text}")
            show_notices(messages)


def _check(arguments: Namespace) -> None:
    path = arguments.project
    with notices.collecting() as messages:
        findings = check_project(path)
    print("\n".join(findings.lines))
    show_notices(messages)
    for fault in findings.faults:
        print(f"fault: {fault}", file=sys.stderr)
    if findings.faults:
        cause = f"it has {counted(len(findings.faults), 'fault')}"
        raise InputError(path, cause, "Mend what is listed above, and check again.")
    print("No faults found.")


def _work(arguments: Namespace) -> None:
    started = time.monotonic()
    command = arguments.command
    workers = worker_count(arguments.workers)
    scheduler = vars(arguments).get("scheduler")
    out = arguments.out
    require_outside_models(out.resolve().parent if command == "build" else out)
    with notices.collecting() as messages, progress.shown_on_terminal():
        if command == "demo":
            arguments.project = demo_inputs.write(out)
            out = out / "results"
        project = project_from(arguments)
        file = arguments.project
        if vars(arguments).get("tables"):
            raise InputError("--project", "it is for a built model", "Name the project file first.")
        if command == "build":
            outcome = build_model(project, file, out, workers, scheduler)
        elif command in ("simulate", "export"):
            is_export = command == "export"
            outcome = continue_project(project, file, out, workers, scheduler, export=is_export)
        elif command == "demo":
            with archive.built_meanwhile(arguments.out, workers):
                outcome = run_project(project, file, out, workers, scheduler)
        else:
            outcome = run_project(project, file, out, workers, scheduler, fit_only=command == "fit")
        postscript = _demo_lines(arguments, workers) if command == "demo" else []
    seconds = time.monotonic() - started
    if command == "build":
        postscript = ["That folder is the model, for `catfp lookup` and `catfp price`."]
    summary.show(
        outcome,
        messages,
        out,
        seconds,
        verbose=arguments.verbose,
        postscript=postscript,
        is_export=command == "export",
    )


def _demo_lines(arguments: Namespace, workers: int) -> list[str]:
    folder = screen.relative(arguments.out)
    return [
        f"The inputs are synthetic. {screen.relative(arguments.project)} shows the run's set-up.",
        scores.describe(folder),
        *archive.build(folder, workers),
    ]


def _init(arguments: Namespace) -> None:
    path = arguments.project
    path = path / "project.toml" if path.is_dir() else path
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write(files("catfp.commands").joinpath("template.toml").read_bytes())
    except FileExistsError:
        raise InputError(path, "it exists already", "Name another file, or remove it.") from None
    print(f"Wrote {path}. Name your files in it, then: catfp run {path} --out results")
