"""What can be asked: the catalog of building blocks."""

import functools

from fastapi import APIRouter, Depends

from hydrascope.spec.catalog import Catalog, catalog
from hydrascope_api.problems import documented
from hydrascope_api.service import BEARER

router = APIRouter(
    prefix="/v1", tags=["reference"], dependencies=[Depends(BEARER)], responses=documented(400, 401)
)

_catalog = functools.cache(catalog)


@router.get("/catalog", operation_id="get_catalog")
def get_catalog() -> Catalog:
    """Every building block, with its formula, parameters, ranges and source."""
    return _catalog()
