"""The store's append-only files, and the repair of what a power cut leaves at their end.

A write is confirmed only once it is on disk, so nothing that was confirmed lies in a torn tail.
"""

import logging
import mmap
import os
import re
import shutil
from datetime import UTC, datetime
from pathlib import Path

_COMMAND, _ARGUMENT = re.compile(rb"\*([1-9]\d*)\r\n"), re.compile(rb"\$(\d+)\r\n")
_ANY_COMMAND = re.compile(rb"\*\d+\r\n\$\d+\r\n[A-Za-z]+\r\n")
_BEGIN, _END = b"*1\r\n$5\r\nMULTI\r\n", b"*1\r\n$4\r\nEXEC\r\n"

log = logging.getLogger(__name__)


class Damaged(Exception):
    """The damage is not at the end, so cutting it off would lose jobs."""


def files_of(folder: Path, suffix: str) -> list[Path]:
    """Those that the manifest lists, oldest first: `.rdb` for the base, `.aof` for what follows."""
    manifest = folder / "appendonlydir/appendonly.aof.manifest"
    names = re.findall(rb"^file (\S+)", manifest.read_bytes(), re.M) if manifest.exists() else []
    paths = (manifest.with_name(os.fsdecode(name)) for name in names)
    return [path for path in paths if path.suffix == suffix and path.exists()]


def _command_end(data: mmap.mmap, at: int) -> int | None:
    if not (head := _COMMAND.match(data, at)):
        return None
    at = head.end()
    for _ in range(int(head[1])):
        if not (argument := _ARGUMENT.match(data, at)):
            return None
        at = argument.end() + int(argument[1]) + 2
        if data[at - 2 : at] != b"\r\n":
            return None
    return at


def _sound_length(data: mmap.mmap) -> int:
    """Up to the last whole command that is not within an unfinished transaction."""
    at, sound, within = 0, 0, False
    while end := _command_end(data, at):
        text = data[at : at + len(_BEGIN)]
        at, within = end, (within or text == _BEGIN) and not text.startswith(_END)
        sound = sound if within else at
    # The torn write may hold whole commands, but no later transaction can follow it.
    first = data.find(_END, at)
    if first >= 0 and _ANY_COMMAND.search(data, first + len(_END)):
        raise Damaged(at)
    return sound


def mend(folder: Path, thoroughly: bool) -> bool:
    """Cut a torn tail off the last file, keep a copy, and say so. True if there was one.

    Unless `thoroughly`, a file that ends as a command does is taken to be sound.
    """
    for path in files_of(folder, ".aof")[-1:]:
        if not (size := path.stat().st_size):
            return False
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
            try:
                sound = _sound_length(data) if thoroughly or data[-2:] != b"\r\n" else size
            except Damaged as damage:
                raise Damaged(
                    f"{path} is damaged at byte {damage}, and later writes follow. Restore a"
                    f" backup; or copy the folder, and drop all from there with 'valkey-check-aof"
                    f" --fix'."
                ) from None
        if sound < size:
            copy = folder / f"{path.name}.{datetime.now(UTC):%Y%m%dT%H%M%S.%f}.damaged"
            shutil.copyfile(path, copy)
            with copy.open("rb") as written:
                os.fsync(written.fileno())
            os.truncate(path, sound)
            log.warning(
                "The store's append-only file ended in a torn write, as after a power cut. Its last"
                " %d bytes are trimmed; the whole file is kept as %s.",
                size - sound,
                copy,
            )
            return True
    return False
