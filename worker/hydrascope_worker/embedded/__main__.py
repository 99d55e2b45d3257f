"""For `scripts/setup`: prints the server for a data folder, getting one if it can."""

import sys
from pathlib import Path

from hydrascope_worker.embedded import NoProgram, program_for

try:
    print(program_for(Path(sys.argv[1], "valkey") if sys.argv[1:] else None))
except NoProgram as error:
    sys.exit(f"hydrascope: {error}")
