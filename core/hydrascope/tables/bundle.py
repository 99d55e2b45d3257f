"""Several files as one upload: a zip archive, or the parts of a form."""

import email.parser
import email.policy
import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from hydrascope.spec.errors import InvalidRequest, clip
from hydrascope.tables.sheets import MAX_UNPACKED

MAX_FILES = 60


class File(NamedTuple):
    name: str
    """Without its folders; empty if it has none."""
    data: bytes

    @classmethod
    def at(cls, path: str, data: bytes) -> "File":
        return cls(clip(re.split(r"[/\\]", path)[-1]), data)


Files = bytes | Mapping[str, bytes] | Iterable[File]


def _members(data: bytes) -> list[File] | None:
    """None unless this is a zip archive other than a workbook."""
    if not data.startswith(b"PK\x03\x04"):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return None
        # An archiver's own files begin with a dot, or lie in a folder that does or is __MACOSX.
        kept = [m for m in archive.infolist() if not re.search(r"(^|/)(\.\w|__)|/$", m.filename)]
        if sum(member.file_size for member in kept) <= MAX_UNPACKED and len(kept) <= MAX_FILES:
            return [File.at(member.filename, archive.read(member)) for member in kept]
    except MemoryError:
        raise
    except Exception:  # zipfile and its codecs raise many kinds
        return None
    problem = f"The archive holds over {MAX_FILES} files or {MAX_UNPACKED} bytes."
    raise InvalidRequest.at("body", f"{problem} Send only the files of one stock.")


def unpacked(files: Files) -> list[File]:
    if isinstance(files, bytes):
        files = {"": files}
    given = [File.at(*pair) for pair in (files.items() if isinstance(files, Mapping) else files)]
    if not 0 < len(given) <= MAX_FILES:
        raise InvalidRequest.at("body", f"Send from 1 to {MAX_FILES} files.")
    found: list[File] = []
    for file in given:
        found += _members(file.data) or [file]
        if sum(len(each.data) for each in found) > MAX_UNPACKED:
            raise InvalidRequest.at("body", f"The files pass {MAX_UNPACKED} bytes. Send fewer.")
    return found


def form_parts(content_type: str, body: bytes) -> tuple[list[File], list[tuple[str, str]]]:
    """The files of a multipart form, and its other fields."""
    head = f"Content-Type: {content_type}\r\n\r\n".encode(errors="replace")
    form = email.parser.BytesParser(policy=email.policy.compat32).parsebytes(head + body)
    files, fields = [], []
    for part in list(form.walk())[1 : 10 * MAX_FILES]:
        content, name = part.get_payload(decode=True), part.get_filename()
        if not isinstance(content, bytes):
            continue
        if name is None:
            field = part.get_param("name", "", "content-disposition")
            fields.append((str(field), content.decode(errors="replace")))
        else:
            files.append(File.at(str(name), content))
    if not files:
        raise InvalidRequest.at("body", "The form holds no file. With curl, write -F file=@NAME.")
    return files, fields
