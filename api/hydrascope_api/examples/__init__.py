"""Ready requests: one for each computed figure of the five papers, and some for fisheries."""

from hydrascope_api.examples import fisheries, papers, seasons, stocks
from hydrascope_api.examples.parts import Example

EXAMPLES: dict[str, Example] = {
    example.name: example for example in (*papers.ALL, *fisheries.ALL, *stocks.ALL, *seasons.ALL)
}

__all__ = ["EXAMPLES", "Example"]
