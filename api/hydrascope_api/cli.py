"""The command line. Each subcommand loads only what it needs."""

import argparse
import importlib
import sys
from collections.abc import Callable
from pathlib import Path


def _between(low: int, high: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"use a whole number from {low} to {high}")
        return int(text)

    return whole


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "hydrascope", description="What more harvesting will do to a population."
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, module: str, text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text)
        added.set_defaults(module=module, function=name)
        return added

    serve = command("serve", "serve", "Run everything on this machine.")
    api = command("api", "roles", "Run the API alone, on HYDRASCOPE_REDIS_URL.")
    worker = command("worker", "roles", "Run a worker alone, on HYDRASCOPE_REDIS_URL.")
    for each in (serve, api):
        each.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        each.add_argument(
            "--port", type=_between(0, 65535), default=8000, help="default: %(default)s"
        )
    for each in (serve, worker):
        each.add_argument(
            "--workers",
            type=_between(1, 1024),
            help="processes; default: one for each core",
        )
    serve.add_argument(
        "--data-dir",
        type=Path,
        default=Path(".hydrascope"),
        help="where jobs are kept; default: %(default)s",
    )
    api.add_argument("--socket", type=int, help=argparse.SUPPRESS)

    check = command("check", "roles", "Exit with 0 if a role is healthy on this machine.")
    check.add_argument("role", choices=["api", "worker"])
    check.add_argument("--port", type=_between(1, 65535), default=8000, help="the API's")

    if not set(sys.argv[1:2]) & set(commands.choices):
        # Its flags load the analyses' specifications, which the commands above can start without.
        importlib.import_module("hydrascope_api.commands.flags").add(parser, command)
    return parser


def main() -> None:
    options = _parser().parse_args()
    try:
        getattr(
            importlib.import_module(f"hydrascope_api.commands.{options.module}"), options.function
        )(options)
    except KeyboardInterrupt:
        raise SystemExit(130) from None
