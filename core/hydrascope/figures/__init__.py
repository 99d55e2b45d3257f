"""A figure for each kind of result, drawn by `draw` in the module of that name."""

import importlib.util
import io
import threading
import warnings

import matplotlib

from hydrascope.figures.style import STYLE, Figure, footnotes, tabulate
from hydrascope.spec.analyses.common import Result

_drawing = threading.Lock()
"""Matplotlib's settings are global."""


def render(result: Result, form: str) -> bytes:
    """The figure as `png` or `svg`. A kind with no module of its own is drawn as its table."""
    name, picture = f"{__name__}.{getattr(result, 'kind', '')}", io.BytesIO()
    draw = importlib.import_module(name).draw if importlib.util.find_spec(name) else tabulate
    with _drawing, matplotlib.rc_context(STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(layout="constrained")
        draw(figure, result)
        figure.savefig(
            picture,
            format=form,
            dpi=130,
            metadata={"Date": None} if form == "svg" else {},
            bbox_inches=footnotes(figure, result.notes()),
        )
    return picture.getvalue()
