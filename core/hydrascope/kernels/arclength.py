"""The arithmetic of one step along a curve of solutions: predictor, corrector, test functions."""

import numpy as np

from hydrascope.arrays import TINY, Complexes, Floats
from hydrascope.kernels.jit import brief, inner
from hydrascope.kernels.linear import eliminate, triangulate

_NO_TERM = 1e9
"""The size of the least of no terms: far from any bifurcation."""


@inner
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inner
def _larger(most: float, value: float) -> float:
    """The greater size. NaN comes through."""
    return most if abs(value) <= most or most != most else abs(value)


@brief
def largest_gap(a: Floats, b: Floats) -> float:
    most = 0.0
    for i in range(len(a)):
        most = _larger(most, a[i] - b[i])
    return most


@brief
def predict(
    before: Floats, z: Floats, tangent: Floats, slides: Floats, step: float, least: float
) -> Floats:
    """Along the tangent, bent as the step from `before` was if that is longer than the `least`."""
    guess, behind = np.empty(len(z)), 0.0
    for i in range(len(z)):
        guess[i], behind = z[i] + step * tangent[i], behind + (before[i] - z[i]) * tangent[i]
    if not -behind > least:
        return guess
    bend, count = np.empty(len(z)), len(slides)
    for i in range(len(z)):
        bend[i] = before[i] - z[i] - behind * tangent[i]
    # Nothing corrects a slide along the orbit, so it would grow from step to step.
    system, shares = np.zeros((count, count + 1)), np.empty(count)
    for k in range(count):
        for other in (k - 1, k, k + 1 - count):  # Only neighbours share a coordinate.
            system[k, other % count] = _dot(slides[k], slides[other])
        system[k, count] = _dot(slides[k], bend)
    eliminate(system, shares)
    for k in range(count):
        for i in range(len(z)):
            bend[i] -= shares[k] * slides[k, i]
    for i in range(len(z)):
        guess[i] += bend[i] * (step / behind) ** 2
    return guess


@inner
def _solve_bordered(
    jacobian: Floats, phase: Floats, border: Floats, system: Floats, solution: Floats
) -> None:
    """The system comes with its right side, and gets these rows."""
    for i in range(len(border)):
        count = len(jacobian)
        row = jacobian[i] if i < count else phase[i - count] if i < len(border) - 1 else border
        for j in range(len(border)):
            system[i, j] = row[j]
    triangulate(system, solution)


@brief
def correction(
    jacobian: Floats, residual: Floats, phase: Floats, normal: Floats, stability: Floats
) -> tuple[Floats, float, float, float]:
    """Newton's step across `normal`, and its length; the greatest residual; and the most that the
    step leaves of the linear equations. The length is NaN if the stability is undefined."""
    system, step = np.zeros((len(normal), len(normal) + 1)), np.empty(len(normal))
    for i in range(len(residual)):
        system[i, -1] = residual[i]
    _solve_bordered(jacobian, phase, normal, system, step)
    length, worst, unmet = 0.0, 0.0, abs(_dot(normal, step))
    for entry in step:
        length = _larger(length, entry)
    for entry in stability.flat:
        length += 0 * entry
    for i in range(len(residual)):
        worst = _larger(worst, residual[i])
        unmet = _larger(unmet, _dot(jacobian[i], step) - residual[i])
    return step, length, worst, unmet


@brief
def unit_tangent(jacobian: Floats, phase: Floats, heading: Floats) -> tuple[Floats, bool]:
    """The curve's direction on the side of `heading`, and whether it has one."""
    system, tangent = np.zeros((len(heading), len(heading) + 1)), np.empty(len(heading))
    system[-1, -1] = 1
    _solve_bordered(jacobian, phase, heading, system, tangent)
    length = np.sqrt(_dot(tangent, tangent))
    for i in range(len(tangent)):
        tangent[i] /= length
    return tangent, 0 < length < np.inf


@brief
def signed_least(spectrum: Complexes, edge: float) -> float:
    """Of the eigenvalues less this one: the sign of their product, times the least of their sizes,
    squashed into (-1, 1)."""
    least, direction = _NO_TERM, 1 + 0j
    for value in spectrum:
        size = abs(value - edge)
        least, direction = min(least, size), direction * ((value - edge) * (1 / (size + TINY)))
    return float(np.sign(direction.real) * least / (1 + least))


@brief
def gauges_of(spectrum: Complexes, multipliers: bool) -> tuple[Floats, Floats]:
    """How far each eigenvalue lies beyond the edge of stability, the furthest first. Then, all
    between -1 and 1: the tests for a real eigenvalue at 0, or at 1 and at -1, and those margins."""
    count, tests = len(spectrum), 1 + multipliers
    margins, gauges = np.empty(count), np.empty(tests + count)
    for i in range(count):
        margin = abs(spectrum[i]) - 1 if multipliers else spectrum[i].real
        while i and margins[i - 1] < margin:
            margins[i], i = margins[i - 1], i - 1
        margins[i] = margin
    for i in range(tests):
        gauges[i] = signed_least(spectrum, multipliers - 2.0 * i)
    for i in range(count):
        gauges[tests + i] = margins[i] / (1 + abs(margins[i]))
    return margins, gauges
