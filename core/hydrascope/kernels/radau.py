"""An implicit integrator for stiff lanes: Radau IIA with five stages, of order 9 and L-stable.

1. The stages are solved by a simplified Newton iteration, with the exact Jacobian at the step's
   start. In the eigenvectors of the method's matrix that is three linear systems, not one large.
2. The error is the defect of the collocation polynomial at the start, damped by the real system.

Source: Hairer & Wanner 1996, Sec. IV.8, and 1999. The coefficients are computed here.
"""

import numpy as np
from numpy.polynomial import legendre

from hydrascope.arrays import TINY, Complexes, Flags, Floats, Ints
from hydrascope.kernels.integration import (
    ABSENT,
    BLOWN_UP,
    EXHAUSTED,
    FINISHED,
    MILD,
    STALLED,
    blown_up,
    cut_off,
)
from hydrascope.kernels.jit import call, inner, kernel
from hydrascope.kernels.linear import factorise, substitute

STAGES, _LANES = 5, 8
"""The stages are evaluated as lanes of one call, whose width must divide the second number."""


def _tableau() -> tuple[Floats, Floats]:
    """The nodes, and the slope at 0 and at each node of the polynomials that are 1 at one node."""
    nodes = (1 + np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real)) / 2
    every = np.concatenate([[0], nodes[:-1], [1]])
    gaps = every[:, None] - every + np.eye(STAGES + 1)
    slopes = gaps.prod(axis=1)[:, None] / gaps.prod(axis=1) / gaps
    slopes -= np.diag(slopes.sum(axis=1))
    return every[1:], slopes[:, 1:].copy()


_NODES, _SLOPES = _tableau()
_values, _vectors = np.linalg.eig(_SLOPES[1:])
_kept = np.argsort(_values.imag)[STAGES // 2 :]
_SHIFTS, _INTO = _values[_kept], np.linalg.inv(_vectors)[_kept]
"""The real eigenvalue first, and then one of each conjugate pair, which counts twice."""
_BACK = np.ascontiguousarray(_vectors[:, _kept] * np.where(_SHIFTS.imag > 0, 2, 1))

_FINEST = 1e-9
"""The least error that is asked of the estimate. Fast terms cancel, and leave about this much."""
_ROUNDS = 12
_SOLVED, _NOISY = 0.03, 1e3
"""In units of the tolerance: Newton's last change of the state; and that of a tangent, at most,
where rounding keeps it from shrinking."""
_SUNK = -1e20
"""A stock that a quota has taken this far below 0 has diverged. Further on, rounding in its stiff
terms would use up every step."""
_MILD, _MILD_STEPS = 30, 40
"""So many steps in a row, each this short against the fastest rate, are cheaper done explicitly."""
_DIVIDES, _MULTIPLIES = 4, 6
"""The most that a step shrinks or grows by."""
_FIRST = 1e-3
"""The first step is at least this share of the time left: a lane that comes here moves slowly."""


@inner
def _jacobian(address: int, source: Floats, target: Floats, state: Floats) -> float:
    """Fills the first columns of `target`, and returns about the size of its largest eigenvalue."""
    size, stride = target.shape
    for i in range(size):
        for lane in range(stride):
            source[i, lane] = state[i]
    call(address, source, target, stride, 0, stride, 0)
    square = 0.0
    for i in range(size):
        for j in range(i + 1):
            square = max(square, abs(target[i, j] * target[j, i]))
    return float(np.sqrt(square))


@inner
def _evaluate(address: int, source: Floats, target: Floats, state: Floats, stages: Floats) -> None:
    """The slopes at each stage, and in the lanes after those at the step's start."""
    for i in range(len(state)):
        for lane in range(_LANES):
            source[i, lane] = state[i] + (stages[i, lane] if lane < STAGES else 0.0)
    call(address, source, target, _LANES, 0, _LANES, 0)


@inner
def _newton_step(
    stages: Floats,
    slopes: Floats,
    step: float,
    tangents: int,
    factors: Complexes,
    shapes: Ints,
    sides: Complexes,
    changes: Floats,
) -> None:
    """Corrects the stages, and leaves each row's greatest correction in `changes`.

    A tangent has the Jacobian of the state. The rows between the two are integrals, and have none.
    """
    height, size = len(stages), factors.shape[1]
    for i in range(height):
        for k in range(len(_SHIFTS)):
            sides[k, i] = 0
        for stage in range(STAGES):
            defect = slopes[i, stage]
            for other in range(STAGES):
                defect -= _SLOPES[1 + stage, other] * stages[i, other] / step
            for k in range(len(_SHIFTS)):
                sides[k, i] += _INTO[k, stage] * defect
    for k in range(len(_SHIFTS)):
        substitute(factors[k], shapes[k], sides[k], 0)
        for i in range(size, tangents):
            sides[k, i] *= step / _SHIFTS[k]
        for first in range(tangents, height, size):
            substitute(factors[k], shapes[k], sides[k], first)
    for i in range(height):
        changes[i] = 0
        for stage in range(STAGES):
            change = 0.0
            for k in range(len(_SHIFTS)):
                change += (_BACK[stage, k] * sides[k, i]).real
            stages[i, stage] += change
            changes[i] = max(changes[i], abs(change)) + 0 * change


@inner
def _tangent_change(
    state: Floats, stages: Floats, changes: Floats, room: Floats, tangents: int
) -> float:
    """The greatest correction of a tangent, as a share of its length."""
    worst = 0.0
    for first in range(tangents, len(state), len(room)):
        length, change = TINY, 0.0
        for i in range(len(room)):
            row = first + i
            length = max(length, (abs(state[row]) + abs(stages[row, STAGES - 1])) / room[i])
            change = max(change, changes[row] / room[i])
        worst = max(worst, change / length)
    return worst


@kernel
def integrate(
    address: int,
    derivative: int,
    own_parameters: int,
    tangents: int,
    lanes: Ints,
    rows: Floats,
    parameters: Floats,
    spans: Floats,
    logged: Flags,
    positive: Flags,
    smallest: Floats,
    floors: Floats,
    tolerance: float,
    budget: int,
    longest: float,
    trace: Floats,
    times: Floats,
    counts: Ints,
) -> None:
    """As `integration.integrate`, one lane at a time. A lane that is stiff no longer ends `MILD`.

    The routine at `derivative` multiplies the Jacobian by a vector. It takes the variables, that
    vector and the first `own_parameters`. The rows from `tangents` on are tangent vectors.
    """
    height, size = rows.shape[1], len(logged)
    stride = -(-size // _LANES) * _LANES
    source, slopes = np.zeros((height + parameters.shape[1], _LANES)), np.zeros((height, _LANES))
    columns, jacobian = np.zeros((2 * size + own_parameters, stride)), np.zeros((size, stride))
    factors = np.zeros((len(_SHIFTS), size, size), np.complex128)
    shapes = np.zeros((len(_SHIFTS), 3, size), np.int64)
    sides = np.zeros((len(_SHIFTS), height), np.complex128)
    stages, pace, changes = np.zeros((height, STAGES)), np.zeros(height), np.zeros(height)
    room, steps, tries, endings = np.zeros(size), counts[0], counts[1], counts[2]
    # The estimate is of order 5 and the step of order 9, so the estimate may be the larger.
    tolerance = max(0.1 * tolerance**0.8, _FINEST)
    for i in range(size):
        columns[size + i, i] = 1

    for lane in lanes:
        state, step, mild, moved, fastest, ending = rows[lane], -1.0, 0, True, 0.0, -1
        for j in range(parameters.shape[1]):
            source[height + j].fill(parameters[lane, j])
        for j in range(own_parameters):
            columns[2 * size + j].fill(parameters[lane, j])
        pace.fill(0)
        while ending < 0:
            left, fresh = spans[lane] - times[lane], moved
            if moved:
                fastest, moved = _jacobian(derivative, columns, jacobian, state), False
            if step < 0:
                step = max(_MILD / fastest if 0 < fastest < np.inf else 0.0, _FIRST * left)
            step = min(step, left, longest)
            tries[lane] += 1
            # With a negative determinant, the step would damp a mode that really grows.
            usable = True
            for k in range(len(_SHIFTS)):
                for i in range(size):
                    for j in range(size):
                        factors[k, i, j] = (i == j) * _SHIFTS[k] / step - jacobian[i, j]
                usable = (factorise(factors[k], shapes[k]).real > 0 or k > 0) and usable
            for i in range(height):
                for stage in range(STAGES):
                    stages[i, stage] = _NODES[stage] * step * pace[i]

            solved, last, rounds = False, np.inf, 0
            while usable and not solved and rounds < _ROUNDS:
                _evaluate(address, source, slopes, state, stages)
                _newton_step(stages, slopes, step, tangents, factors, shapes, sides, changes)
                change, rounds = 0.0, rounds + 1
                for i in range(size):
                    largest = max(abs(state[i]), abs(state[i] + stages[i, STAGES - 1]))
                    room[i] = tolerance * (1 if logged[i] else smallest[lane, i] + largest) + TINY
                    change = max(change, changes[i] / room[i])
                    usable = usable and changes[i] < np.inf
                turn = _tangent_change(state, stages, changes, room, tangents) / tolerance
                worst = max(change / _SOLVED, turn)
                solved = worst <= 1 or (worst > last / 2 and change <= 1 and turn <= _NOISY)
                usable = usable and (change <= 1 or change / _SOLVED < last)
                last = worst

            error = np.inf
            if solved and usable:
                for i in range(size):
                    sides[0, i] = slopes[i, STAGES]
                    for stage in range(STAGES):
                        sides[0, i] -= _SLOPES[0, stage] * stages[i, stage] / step
                substitute(factors[0], shapes[0], sides[0], 0)
                error = 0.0
                for i in range(size):
                    error += (sides[0, i].real / room[i]) ** 2
                error = np.sqrt(error)
            if error <= 1:
                times[lane] = spans[lane] if step == left else times[lane] + step
                steps[lane] += 1
                for i in range(height):
                    before, rise = state[i], step * pace[i]
                    state[i], pace[i] = before + stages[i, STAGES - 1], 0.0
                    # The polynomial's slope: the field's own has the error times the fastest rate.
                    for stage in range(STAGES):
                        pace[i] += _SLOPES[STAGES, stage] * stages[i, stage] / step
                    if i >= size:
                        continue
                    if state[i] < _SUNK and not logged[i]:
                        state[i] = -np.inf
                    if blown_up(state[i], logged[i]):
                        ending = BLOWN_UP
                    if positive[i] and before > 0 > state[i] > -room[i]:
                        state[i] = -state[i]
                    floor = np.log(floors[lane]) if logged[i] else floors[lane]
                    if floors[lane] > 0 and cut_off(before, state[i], rise, step * pace[i], floor):
                        state[i], pace[i] = ABSENT if logged[i] else 0.0, 0.0
                if trace.shape[1]:
                    place = steps[lane] % trace.shape[1]
                    trace[lane, place, 0] = times[lane]
                    for i in range(size):
                        trace[lane, place, 1 + i], trace[lane, place, 1 + size + i] = (
                            state[i],
                            pace[i],
                        )
                mild, moved = mild + 1 if step * fastest < _MILD else 0, True
            factor = 0.8 / (error + TINY) ** (1 / (STAGES + 1)) if error < np.inf else 0.0
            most = _MULTIPLIES if fresh and rounds < _ROUNDS - 3 else 1
            step *= min(max(factor, 1 / _DIVIDES), most)
            if ending >= 0:
                break
            if times[lane] >= spans[lane]:
                ending = FINISHED
            elif not step > 1e-15 * times[lane] + TINY:
                ending = STALLED
            elif tries[lane] >= budget:
                ending = EXHAUSTED
            elif mild >= _MILD_STEPS:
                ending = MILD
        endings[lane] = ending
