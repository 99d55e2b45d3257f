import importlib
import os
import sys

GROUPS = (
    "maps",
    "flows",
    "branches",
    "risk",
    "stocks",
    "seasons",
    "scaling",
    "service",
    "start",
    "bodies",
    "soak",
)

os.environ["OPENBLAS_NUM_THREADS"] = "1"
if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"Unknown: {', '.join(unknown)}. The groups: {', '.join(GROUPS)}.")
for group in sys.argv[1:] or GROUPS:
    print(f"\n{group}", flush=True)
    importlib.import_module(f"benchmarks.{group}").main()
