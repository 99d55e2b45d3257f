"""How the store is run."""

from pathlib import Path

ENVIRONMENT = {"LC_ALL": "C"}
"""The server refuses to start under a locale that is not installed."""


def valkey_command(program: str, folder: Path, socket: Path, memory: str = "0") -> list[str]:
    """It listens on the unix socket alone, and never evicts.

    Each write reaches the disk before it is confirmed, so an accepted job survives any crash.
    """
    options = {
        "port": 0,
        "unixsocket": socket,
        "unixsocketperm": 600,
        "dir": folder,
        "appendonly": "yes",
        "appendfsync": "always",
        "save": "",
        "maxmemory": memory,
        "maxmemory-policy": "noeviction",
        "logfile": folder / "valkey.log",
        "loglevel": "warning",
    }
    return [program, *(word for name, v in options.items() for word in (f"--{name}", str(v)))]
