"""What a worker does with a unit: it loads the record, and calls the core."""

import functools
import json
import logging

from redis import RedisError

from hydrascope import InvalidRequest, __version__
from hydrascope.export import MEDIA_TYPES, export
from hydrascope.spec.analyses.common import Result
from hydrascope.spec.kinds import KINDS
from hydrascope.work import Work
from hydrascope_worker.jobs import JobError
from hydrascope_worker.units import Outcome, Unit, Units

log = logging.getLogger(__name__)


@functools.lru_cache(4)
def _work(kind: str, request: bytes) -> Work:
    return Work(kind, json.loads(request))


def _failure(error: JobError) -> Outcome:
    return Outcome("fail", (error.model_dump_json(),))


def _file(units: Units, result: Result, form: str) -> Outcome:
    content, most = export(result, form), units.settings.max_result_bytes
    if len(content) <= most:
        return Outcome.of_file(form, content)
    problem = f"The {form} has {len(content)} bytes, past the limit of {most}"
    message = f"{problem} (HYDRASCOPE_MAX_RESULT_BYTES). Ask for fewer values or orbit points."
    return _failure(JobError(code="result_too_large", message=message))


def _perform(units: Units, unit: Unit) -> Outcome:
    if unit.name in MEDIA_TYPES:
        return _file(
            units, KINDS[unit.kind].result.model_validate_json(units.result(unit)), unit.name
        )
    work = _work(unit.kind, units.request(unit))
    if unit.name == "plan" and work.parts > 1:
        return Outcome("split", (work.parts, __version__))
    if unit.name == "plan":
        return _file(units, work.whole(), "json")
    if not units.planned_here(unit):
        return Outcome("replan")
    if unit.name == "merge":
        return _file(units, work.merge([units.part(unit, i) for i in range(work.parts)]), "json")
    return Outcome.of_part(work.compute(int(unit.name)))


def perform(units: Units, unit: Unit) -> Outcome:
    """Every failure becomes an outcome, so that the job ends with its reason."""
    try:
        return _perform(units, unit)
    except RedisError:
        return Outcome("release")
    except InvalidRequest as error:
        return _failure(JobError(code="invalid_request", message=str(error), errors=error.faults))
    except MemoryError:
        message = "The worker ran out of memory. Make the request smaller."
        return _failure(JobError(code="crashed", message=message))
    except Exception as error:
        log.exception("a unit failed", extra={"job_id": unit.job, "unit": unit.name})
        problem = f"A fault in Hydrascope ({type(error).__name__}) stopped this job"
        message = f"{problem}. The worker's log has the details, under the job's id."
        return _failure(JobError(code="internal", message=message))
