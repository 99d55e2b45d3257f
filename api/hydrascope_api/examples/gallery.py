"""Writes the manual's gallery from the examples."""

from itertools import groupby

from hydrascope_api.examples import EXAMPLES

PICTURES = {
    "effects": "liz-ruiz-herrera-fig-9",
    "sweep": "hilker-liz-fig-7",
    "branches": "liz-fig-4b",
    "timing": "liz-fig-8a",
    "plane": "liz-fig-3",
    "basins": "liz-fig-2",
    "trajectory": "pike-cycle",
    "chaos_proof": "liz-ruiz-herrera-appendix-b",
    "fit": "salmon-fit",
    "risk": "salmon-risk",
    "advice": "salmon-advice",
    "reference_points": "coalfish-reference-points",
    "catch_options": "coalfish-catch-options",
    "production": "prawn-production",
}
"""The example that illustrates each kind."""

_HEAD = """# Gallery

<!-- Written by scripts/generate. -->

Open any of these in the explorer, fetch it from `/v1/examples/{name}`, or draw it:

```sh
hydrascope run liz-fig-4b -o figure.png
```
"""


def gallery() -> str:
    lines = [_HEAD]
    for paper, group in groupby(
        EXAMPLES.values(), lambda e: e.source.split(", Fig")[0].split(", App")[0]
    ):
        examples = list(group)
        lines += [f"## {paper}\n", "| Name | Source | Kind | Shows |", "|---|---|---|---|"]
        for each in examples:
            shows = f"{each.title}. {each.note}".strip()
            lines.append(
                f"| `{each.name}` | {each.source[len(paper) + 2 :]} | `{each.kind}` | {shows} |"
            )
        lines.append("")
        for each in (each for each in examples if PICTURES.get(each.kind) == each.name):
            lines.append(f"`{each.name}`\n\n![{each.title}](pictures/{each.kind}.png)\n")
    return "\n".join(lines)
