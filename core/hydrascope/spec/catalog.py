"""Describes every building block, from the classes that define them."""

from typing import Any, get_args

from pydantic import BaseModel

from hydrascope.algebra import parser
from hydrascope.spec.analyses.common import Model, Record
from hydrascope.spec.kinds import KINDS
from hydrascope.spec.models import predator_prey
from hydrascope.spec.models.custom import Custom
from hydrascope.spec.models.growth import LAWS, GrowthLaw
from hydrascope.spec.models.losses import LOSSES


class FieldEntry(Record):
    name: str
    description: str
    type: str
    """The JSON type."""
    required: bool
    default: float | str | bool | None
    minimum: float | None
    exclusive_minimum: bool
    maximum: float | None
    choices: list[str] | None


class Entry(Record):
    type: str
    """The word that selects it in a request."""
    description: str
    parameters: list[FieldEntry]


class BlockEntry(Entry):
    role: str
    formula: str
    catch: str | None = None
    """What a harvest adds to the yield."""
    source: str


class Language(Record):
    """What an expression may hold, beside numbers, names, arithmetic and comparisons."""

    functions: list[str]
    keywords: list[str]
    max_length: int
    max_depth: int
    max_constant: float


class Catalog(Record):
    models: list[Entry]
    events: list[BlockEntry]
    """For `annual_cycle`. Each formula gives the stock after the event from x, the one before."""
    growth_modifiers: dict[str, str]
    """What the fields that every growth law has make of its formula f, in this order."""
    prey_growth: list[BlockEntry]
    """For `predator_prey`: the prey's growth per capita."""
    responses: list[BlockEntry]
    """For `predator_prey`: prey eaten by one predator."""
    expressions: Language
    analyses: list[Entry]


def _fields(spec: type[BaseModel]) -> list[FieldEntry]:
    schema = spec.model_json_schema()
    entries = []
    for name, whole in schema["properties"].items():
        first: dict[str, Any] = whole.get("anyOf", [whole])[0]
        default = whole.get("default")
        entry = FieldEntry(
            name=name,
            description=whole.get("description", ""),
            type=first.get("type", "object"),
            required=name in schema.get("required", ()),
            default=default if isinstance(default, int | float | str) and default != "" else None,
            minimum=first.get("minimum", first.get("exclusiveMinimum")),
            exclusive_minimum="exclusiveMinimum" in first,
            maximum=first.get("maximum"),
            choices=first.get("enum"),
        )
        entries.append(entry)
    # What is particular to a block comes before what it inherits.
    own = spec.__annotations__
    return sorted((e for e in entries if e.name != "type"), key=lambda e: e.name not in own)


def _entry(spec: type[BaseModel], name: str | None = None) -> dict[str, Any]:
    name = name or spec.model_fields["type"].default
    return {"type": name, "description": spec.__doc__, "parameters": _fields(spec)}


def _choices(spec: type[BaseModel], role: str, formulas: dict[str, str]) -> list[BlockEntry]:
    return [
        BlockEntry(**_entry(spec, name), role=role, formula=formula, source=predator_prey.SOURCE)
        for name, formula in formulas.items()
    ]


def catalog() -> Catalog:
    events = [
        BlockEntry(
            **_entry(event),
            role=getattr(event, "role", "other"),
            formula=event.formula,
            catch=getattr(event, "catch_formula", None),
            source=event.source,
        )
        for event in get_args(LAWS | LOSSES | Custom)
    ]
    return Catalog(
        models=[Entry(**_entry(model)) for model in get_args(get_args(Model)[0])],
        events=events,
        growth_modifiers={
            "mate_limitation": GrowthLaw.mating,
            "adult_survival": GrowthLaw.surviving,
        },
        prey_growth=_choices(predator_prey.Prey, "growth", predator_prey.GROWTH),
        responses=_choices(predator_prey.Predator, "predation", predator_prey.RESPONSE),
        expressions=Language(
            functions=list(parser.FUNCTIONS),
            keywords=list(parser.KEYWORDS),
            max_length=parser.MAX_LENGTH,
            max_depth=parser.MAX_DEPTH,
            max_constant=parser.MAX_CONSTANT,
        ),
        analyses=[Entry(**_entry(kind.request, name)) for name, kind in KINDS.items()],
    )
