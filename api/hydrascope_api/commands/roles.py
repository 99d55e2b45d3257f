"""`hydrascope api` and `hydrascope worker`: one role each, on an existing Redis."""

import contextlib
import gc
import socket
from argparse import Namespace
from collections.abc import Iterator
from http.client import HTTPConnection

from redis import RedisError

from hydrascope_api.commands.startup import listen, load_settings, warn_of_misspelt_settings
from hydrascope_worker import logs
from hydrascope_worker.connection import Connection


@contextlib.contextmanager
def _loading() -> Iterator[None]:
    """Modules last for ever, so seeking garbage among them would only slow the start."""
    gc.disable()
    yield
    gc.freeze()
    gc.enable()


def api(options: Namespace) -> None:
    with _loading():
        import uvicorn

        from hydrascope_api.app import create_app

    settings = load_settings()
    inherited = options.socket is not None
    listener = (
        socket.socket(fileno=options.socket)
        if inherited
        else listen(settings, options.host, options.port)
    )
    logs.configure(settings)
    warn_of_misspelt_settings()
    config = uvicorn.Config(
        create_app(settings),
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    uvicorn.Server(config).run([listener])


def worker(options: Namespace) -> None:
    with _loading():
        from hydrascope.work import usable_cores
        from hydrascope_worker.worker import run_worker

    logs.configure(settings := load_settings())
    warn_of_misspelt_settings()
    run_worker(settings, options.workers or usable_cores())


def check(options: Namespace) -> None:
    try:
        if options.role == "api":
            connection = HTTPConnection("127.0.0.1", options.port, timeout=3)
            connection.request("GET", "/healthz")
            healthy = connection.getresponse().status == 200
        else:
            here = f"{socket.gethostname()}:"
            healthy = any(name.startswith(here) for name in Connection(load_settings()).workers())
    except (OSError, RedisError):
        healthy = False
    if not healthy:
        raise SystemExit(f"hydrascope: no {options.role} is ready on this machine.")
