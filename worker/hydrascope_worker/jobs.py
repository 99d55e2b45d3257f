"""A job, as it is stored and as clients see it."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Literal

from hydrascope.spec.analyses.common import Record
from hydrascope.spec.errors import Fault

FORMAT = 1
"""The version of what is stored. A change to it needs a migration in `read_job`."""

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ENDED = ("succeeded", "failed", "cancelled")
PAGES = {"json": "result", "csv": "result.csv", "png": "plot.png", "svg": "plot.svg"}
"""Where each form of the result lies, under its job's address."""


class NewerFormat(Exception):
    """The job was stored by a later release."""


class JobError(Record):
    """Why a job failed."""

    code: Literal["crashed", "time_limit", "result_too_large", "invalid_request", "internal"]
    message: str
    """The cause, and what to change."""
    errors: list[Fault] = []
    """For `invalid_request`: the fields at fault."""


class Links(Record):
    self: str
    result: str
    csv: str
    png: str
    svg: str
    events: str


class Job(Record):
    id: str
    kind: str
    status: Status
    progress: float
    """From 0 to 1."""
    cached: bool
    """Whether the result is that of an identical earlier request."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    """When the job and its result will be deleted. Null until it has ended."""
    error: JobError | None
    links: Links


def read_job(fields: Mapping[str, str]) -> Job:
    if int(fields["format"]) > FORMAT:
        raise NewerFormat(fields["format"])

    def moment(name: str) -> datetime | None:
        return datetime.fromtimestamp(int(fields[name]) / 1e6, UTC) if name in fields else None

    home = f"/v1/jobs/{fields['id']}"
    pages = {"result" if form == "json" else form: page for form, page in PAGES.items()}
    pages["events"] = "events"
    return Job.model_validate(
        {
            **{name: fields[name] for name in ("id", "kind", "status", "progress")},
            **{
                f"{name}_at": moment(name) for name in ("created", "started", "finished", "expires")
            },
            "cached": fields["files"] != fields["id"],
            "error": JobError.model_validate_json(fields["error"]) if "error" in fields else None,
            "links": {"self": home, **{name: f"{home}/{page}" for name, page in pages.items()}},
        }
    )
