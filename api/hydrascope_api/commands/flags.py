"""The arguments of the commands that run analyses and move jobs."""

from argparse import ArgumentParser
from collections import ChainMap
from collections.abc import Callable
from pathlib import Path
from typing import get_args

from hydrascope import __version__
from hydrascope.export import MEDIA_TYPES
from hydrascope.spec.kinds import KINDS
from hydrascope.tables.model_file import TEXT_OPTIONS_OF
from hydrascope.tables.options import OPTIONS_OF
from hydrascope_worker.jobs import Status


def add(parser: ArgumentParser, command: Callable[[str, str, str], ArgumentParser]) -> None:
    """`command` makes a subcommand from its name, its module and its description."""
    parser.add_argument("--version", action="version", version=__version__)
    run = command("run", "run", "Run one analysis and write its result.")
    run.add_argument("kind", help=f"an example's name, or one of: {', '.join(KINDS)}")
    run.add_argument(
        "request",
        nargs="?",
        help="JSON, a table, a folder of tables, a model's text or .ode file, or an example's name;"
        " default: standard input",
    )
    run.add_argument("more", nargs="*", metavar="file", help="further files of the same stock")
    draw = command("draw", "archives", "Make a figure, a table or a report from a saved result.")
    draw.add_argument("result", help="its JSON file, gzipped or not; - for standard input")
    for each, usual in ((run, "words on a terminal and json if piped"), (draw, "svg")):
        text = "a .json, .csv, .png or .svg file, or .html for the report; default: standard output"
        each.add_argument("-o", "--output", type=Path, help=text)
        text = f"default: from --output, or {usual}"
        each.add_argument("--format", choices=list(MEDIA_TYPES), help=text)
    run.add_argument("--server", help="a service's address; default: compute here")
    run.add_argument("--label", action="append", help="NAME=VALUE, for the job on --server")
    run.add_argument("--keep", action="store_true", help="keep it past the retention time")

    export = command("export", "archives", "Save a service's jobs, with requests and results.")
    export.add_argument("ids", nargs="*", metavar="id", help="default: all that the filters choose")
    export.add_argument("-o", "--output", type=Path, help="default: standard output")
    export.add_argument("--label", action="append", help="NAME=VALUE, or NAME for any value")
    export.add_argument("--status", choices=get_args(Status))
    export.add_argument("--kind", choices=list(KINDS), metavar="KIND")
    taken = command("import", "archives", "Bring saved jobs into a service.")
    taken.add_argument("files", nargs="+", metavar="file", help="what 'export' wrote")
    taken.set_defaults(function="import_")
    for each in (export, taken):
        each.add_argument("--server", default="http://127.0.0.1:8000", help="default: %(default)s")
    for each in (run, export, taken):
        each.add_argument("--key", help="its API key; default: HYDRASCOPE_API_KEY")

    added: set[str] = set()
    groups = {f"with files, for {kind}": own for kind, own in OPTIONS_OF.items()}
    groups["with a model's text"] = dict(ChainMap(*TEXT_OPTIONS_OF.values()))
    for title, own in groups.items():
        group = run.add_argument_group(title + " (and some of those above)" * bool(added))
        for name in (name for name in own if name not in added):
            text = own[name].replace("%", "%%")
            group.add_argument(f"--{name.replace('_', '-')}", action="append", help=text)
        added.update(own)
    run.set_defaults(file_options=sorted(added))
    command("examples", "run", "List the examples, or print one's request.").add_argument(
        "name", nargs="?"
    )
