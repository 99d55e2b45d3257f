"""Where the explicit integrators keep a pack of lanes, and what they both do with it.

A block has the shape (rows, LINES, REGISTER). Each row of the system has all its lines side by
side, so that their addresses need no arithmetic. The parameters follow as further rows, and the
last row is the pack's clock.
"""

from hydrascope.arrays import Flags, Floats
from hydrascope.kernels.jit import REGISTER, call, inner
from hydrascope.kernels.packs import Pack, if_less, load, store

END = 12
"""A row's first lines hold a method's slopes: line 0 that at the step's start, and this line that
at its end."""
STATE, ALLOWED, SOURCE, LINES = range(16, 20)
"""Then come the step's start; the absolute error allowed; and where the field is evaluated, which
at last is the step's end. Their number is odd, or the rows would compete for a few sets of the
cache."""
TIME, LEFT, STEP, AHEAD, EARLIER, ERROR, HELD_BACK = range(7)
"""The clock's lines: the time reached and that to go; this step, and those wanted next and last;
the step's error, which is below 1 if it is accepted; and 1 where stability limited it."""
LOOSER = 1e3
"""A row that is only watched may have so many times the error of the state."""


@inner
def evaluate(address: int, block: Floats, line: int, terms: int = 0) -> None:
    """The field's slopes into this line, and after it so many more terms of their series."""
    call(address, block[0, SOURCE], block[0, line], LINES * REGISTER, 0, REGISTER, terms)


@inner
def rewind(block: Floats, height: int) -> None:
    for i in range(height):
        store(block[i], SOURCE, load(block[i], STATE))


@inner
def room_of(block: Floats, i: int, logged: Flags, tolerance: float, size: Pack) -> Pack:
    """The error allowed in a variable of this size."""
    return load(block[i], ALLOWED) if logged[i] else load(block[i], ALLOWED) + tolerance * size


@inner
def conclude(clock: Floats, error: Pack, onward: Pack, again: Pack) -> None:
    """Moves the clock on where the step is accepted. The next is `onward`, or else `again`."""
    taken = if_less(error, 1.0, load(clock, STEP), 0.0)
    store(clock, ERROR, error)
    store(clock, AHEAD, if_less(error, 1.0, onward, again))
    store(clock, TIME, load(clock, TIME) + taken)
    store(clock, LEFT, load(clock, LEFT) - taken)


@inner
def accept(block: Floats, height: int) -> None:
    """Where the step was good, its end and the slopes there begin the next."""
    error = load(block[-1], ERROR)
    for i in range(height):
        row = block[i]
        store(row, STATE, if_less(error, 1.0, load(row, SOURCE), load(row, STATE)))
        store(row, 0, if_less(error, 1.0, load(row, END), load(row, 0)))
