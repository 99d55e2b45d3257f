"""The explorer: static files, and the plotting library from its installed package."""

import importlib.util
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

from hydrascope_api.problems import Refusal

_FOLDER = Path(__file__).parents[1] / "page"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    "Cache-Control": "no-cache",
    # Plotly writes inline styles. Nothing may be loaded from, or sent to, another site.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' blob: data:;"
        " frame-ancestors 'none'"
    ),
}

router = APIRouter(include_in_schema=False)


def _files() -> dict[str, Path]:
    plotly = importlib.util.find_spec("plotly")
    library = (
        [Path(plotly.origin).parent / "package_data/plotly.min.js"]
        if plotly and plotly.origin
        else []
    )
    return {path.name: path for path in (*_FOLDER.iterdir(), *library) if path.suffix in _TYPES}


_FILES = _files()


@router.get("/page/{name}")
async def get_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise Refusal(404, "There is no such file.")
    return FileResponse(_FILES[name], headers=_HEADERS, media_type=_TYPES[_FILES[name].suffix])


@router.get("/")
async def get_page() -> FileResponse:
    return await get_file("index.html")
