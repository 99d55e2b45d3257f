"""The store that `hydrascope serve` runs itself: its program, its command, and its files."""

from hydrascope_worker.embedded.command import ENVIRONMENT, valkey_command
from hydrascope_worker.embedded.journal import Damaged, mend
from hydrascope_worker.embedded.programs import NoProgram, program_for

__all__ = ["ENVIRONMENT", "Damaged", "NoProgram", "mend", "program_for", "valkey_command"]
