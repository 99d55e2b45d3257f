"""What can be asked: the catalog of building blocks, and ready examples."""

import functools

from fastapi import APIRouter, Depends

from hydrascope.spec.catalog import Catalog, catalog
from hydrascope.spelling import nearest
from hydrascope_api.examples import EXAMPLES, Example
from hydrascope_api.problems import Refusal, documented
from hydrascope_api.service import BEARER

router = APIRouter(
    prefix="/v1", tags=["reference"], dependencies=[Depends(BEARER)], responses=documented(400, 401)
)

_catalog = functools.cache(catalog)


@router.get("/catalog", operation_id="get_catalog")
def get_catalog() -> Catalog:
    """Every building block, with its formula, parameters, ranges and source."""
    return _catalog()


@router.get("/examples", operation_id="list_examples")
async def list_examples() -> list[Example]:
    """Ready requests: one for each computed figure of the papers, and some for fisheries use."""
    return list(EXAMPLES.values())


@router.get("/examples/{name}", operation_id="get_example", responses=documented(404, 422))
async def get_example(name: str) -> Example:
    if name not in EXAMPLES:
        raise Refusal(404, f"There is no such example. Did you mean '{nearest(name, EXAMPLES)}'?")
    return EXAMPLES[name]
