"""`hydrascope run`: one analysis, in this process or on a server."""

import json
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from tqdm import tqdm

import hydrascope
from hydrascope.export import MEDIA_TYPES, export
from hydrascope.spec.kinds import KINDS
from hydrascope.spec.reading import read_json
from hydrascope.spelling import nearest
from hydrascope.tables.bundle import File
from hydrascope.tables.options import OPTIONS_OF, REPEATED, is_table, read_options
from hydrascope_api.client import Client, ServiceError
from hydrascope_api.examples import EXAMPLES

_PATIENCE = 5


def _read(source: str) -> list[File]:
    if source == "-":
        return [File("", sys.stdin.buffer.read())]
    path = Path(source)
    paths = sorted(filter(Path.is_file, path.glob("[!.]*"))) if path.is_dir() else [path]
    if not paths:
        raise SystemExit(f"hydrascope: the folder {source} holds no file.")
    return [File(each.name, each.read_bytes()) for each in paths]


def _request(options: Namespace) -> tuple[str, Any]:
    kind, source = options.kind, options.request
    given = [
        (name, text)
        for name in dict.fromkeys(name for own in OPTIONS_OF.values() for name in own)
        for text in (getattr(options, name) or [])[0 if name in REPEATED else -1 :]
        if text
    ]
    named = (
        EXAMPLES.get(kind)
        if source is None
        else None
        if Path(source).exists()
        else EXAMPLES.get(source)
    )
    if named and kind in (named.name, named.kind) and not given:
        return named.kind, named.request
    if named and kind in KINDS:
        raise SystemExit(
            f"hydrascope: run this example as 'hydrascope run {named.name}', with no file options."
        )
    if kind not in KINDS:
        raise SystemExit(
            "hydrascope: no analysis or example has this name. Did you mean"
            f" '{nearest(kind, [*KINDS, *EXAMPLES])}'?"
        )
    if source is None and sys.stdin.isatty():
        raise SystemExit("hydrascope: give a file, an example's name, or - for standard input.")
    files = [file for path in (source or "-", *options.more) for file in _read(path)]
    data, json_named = files[0].data, files[0].name.lower().endswith(".json")
    if len(files) > 1 or (kind in OPTIONS_OF and is_table(data) and not json_named):
        own = read_options(given, kind) if kind in OPTIONS_OF else {}
        return kind, hydrascope.read_files(kind, files, **own)
    request = read_json(data)
    if given:
        raise SystemExit(
            f"hydrascope: --{given[0][0].replace('_', '-')} goes with a table. Put it in the JSON."
        )
    return kind, request


def examples(options: Namespace) -> None:
    if options.name is None:
        for example in EXAMPLES.values():
            print(f"{example.name:30}{example.kind:13}{example.title}")
    elif options.name in EXAMPLES:
        print(json.dumps(EXAMPLES[options.name].request, indent=2))
    else:
        raise SystemExit(
            "hydrascope: no example has this name. Did you mean"
            f" '{nearest(options.name, EXAMPLES)}'?"
        )


def _form(options: Namespace) -> str:
    suffix = options.output.suffix.lower().removeprefix(".") if options.output else "json"
    form: str = options.format or suffix
    if form not in MEDIA_TYPES:
        raise SystemExit("hydrascope: end --output in .json, .csv, .png or .svg, or give --format.")
    if form == "png" and not options.output and sys.stdout.isatty():
        raise SystemExit("hydrascope: a picture cannot be shown here. Give --output FILE.png.")
    if options.output and not options.output.parent.is_dir():
        raise SystemExit(f"hydrascope: the folder {options.output.parent} does not exist.")
    return form


def run(options: Namespace) -> None:
    form = _form(options)
    try:
        kind, request = _request(options)
        with tqdm(
            total=1.0, disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}"
        ) as bar:

            def progress(share: float) -> None:
                bar.update(share - bar.n)

            if options.server:
                key = options.key or os.environ.get("HYDRASCOPE_API_KEY")
                with Client(options.server, key, _PATIENCE) as client:
                    result = client.run(kind, request, progress)
            else:
                result = hydrascope.run(kind, request, progress=progress)
        content = export(result, form)
        if options.output:
            options.output.write_bytes(content)
        else:
            sys.stdout.buffer.write(content + b"\n" * (form == "json"))
    except hydrascope.InvalidRequest as error:
        for fault in error.faults:
            print(f"hydrascope: {fault.field}: {fault.message}", file=sys.stderr)
        raise SystemExit(2) from None
    except (ServiceError, OSError) as error:
        raise SystemExit(f"hydrascope: {error}") from None
    if read := getattr(result, "read", None):
        print(read.summary, file=sys.stderr)
    for finding in result.findings if kind in OPTIONS_OF and kind != "fit" else ():
        print(finding, file=sys.stderr)
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
