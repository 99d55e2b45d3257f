"""Many orbits at once, in logarithms, so that underflow cannot pass for extinction.

A coordinate is the logarithm of a variable over its size; a signed variable is left as it is.
"""

import numpy as np

FLOOR = -140.0
"""A population below e^FLOOR is lifted to it for the equations, which are linear in it there."""
GONE = -1e9
"""The coordinate of exactly 0."""
TRACE = 1e-9
"""A start's absent variables get this share of their size, so that they can invade."""
ACCURACY = 1e-6
"""Of one step of an ODE: a thousandth of what means are held to."""
LONGEST_STEP = 30.0
"""In units of the model's rate. Without it the steps of a dead community overflow."""

# Dormand and Prince's pair. The last row is the step itself.
STAGES = [
    np.array(row)
    for row in (
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    )
]
ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


class Stepper:
    def __init__(self, model):
        self.model, self.sizes = model, model.sizes[:, None]
        self.signed = np.flatnonzero(model.is_signed)
        self.shared = [rows for rows in model.groups if len(rows) > 1]
        self.cutoff = np.log(model.threshold / self.sizes) if model.threshold else None

    def coordinates(self, x):
        z = np.log(np.maximum(x / self.sizes, TRACE))
        z[self.signed] = (x / self.sizes)[self.signed]
        return self._constrained(z)

    def state(self, z):
        x = np.exp(z)
        if self.signed.size:
            x[self.signed] = z[self.signed]
        return (x.T * self.model.sizes).T

    def _constrained(self, z):
        if self.model.closed:
            z = z - np.log(self.state(z).sum(0) / self.model.start.sum())
        return z if self.cutoff is None else np.where(z < self.cutoff, GONE, z)

    def _lifted(self, z):
        lifted = np.maximum(z, FLOOR)
        for rows in self.shared:
            own = z[rows]
            lifted[rows] = own + np.maximum(FLOOR - own.max(0), 0)
        if self.model.singular:
            # Such equations depend on ratios, which must outlast the lift.
            lifted = np.maximum(z + np.maximum(FLOOR - z.max(0), 0), 2 * FLOOR)
        return lifted

    def mapped(self, z, value):
        lifted = self._lifted(z)
        after = np.log(np.maximum(self.model.rule(self.state(lifted), value), 0) / self.sizes)
        debt = z - lifted
        for rows in self.shared:
            debt[rows] = debt[rows].max(0)
        return self._constrained(np.maximum(after + debt, GONE))

    def slope(self, z, value):
        x = self.state(self._lifted(z))
        change = self.model.rule(x, value)
        if self.signed.size:
            x[self.signed] = self.sizes[self.signed]
        return change / x if self.cutoff is None else np.where(z < GONE / 2, 0, change / x)

    def flowed(self, z, slope, value, step):
        """The point a step on, its slope, and the step's error."""
        slopes = np.empty((7, z.size))
        slopes[0] = slope.ravel()
        for i, weights in enumerate(STAGES, 1):
            after = z + step * (weights @ slopes[:i]).reshape(z.shape)
            slope = self.slope(after, value)
            slopes[i] = slope.ravel()
        return after, slope, step * np.abs(ERROR @ slopes).reshape(z.shape).max(0)

    def iterate(self, z, value, skipped, kept):
        """A map's points [variable, time, column], and the time that each stands for."""
        path = np.empty((len(z), kept, z.shape[1]))
        for i in range(-skipped, kept):
            z = self.mapped(z, value)
            if i >= 0:
                path[:, i] = z
        return path, np.ones(path.shape[1:])

    def integrate(self, z, value, skipped, kept):
        """The same for an ODE. Each column has steps of its own length; a refused one takes 0."""
        path, steps = np.empty((len(z), kept, z.shape[1])), np.empty((kept, z.shape[1]))
        slope = self.slope(z, value)
        step = 0.01 / np.maximum(np.abs(slope).max(0), self.model.rate)
        for i in range(-skipped, kept):
            after, new_slope, error = self.flowed(z, slope, value, step)
            taken = error <= ACCURACY
            if i >= 0:
                path[:, i], steps[i] = z, step * taken
            z, slope = np.where(taken, after, z), np.where(taken, new_slope, slope)
            if self.cutoff is not None or (self.model.closed and i % 16 == 0):
                z = self._constrained(z)
                slope = self.slope(z, value)
            factor = np.fmin(np.fmax(0.8 * (ACCURACY / error) ** 0.2, 0.2), 3)
            step = np.minimum(step * factor, LONGEST_STEP / self.model.rate)
        return path, steps

    def refined(self, path, steps, value):
        """An ODE's points with three more in each step, by Hermite's cubic; Simpson's weights."""
        slope, steps = self.slope(path, value), steps[:-1]
        rise = path[:, 1:] - path[:, :-1]
        early, late = steps * slope[:, :-1] - rise, rise - steps * slope[:, 1:]
        s = np.array([0, 0.25, 0.5, 0.75])[:, None]
        bend = s * (1 - s) * ((1 - s) * early[:, None] + s * late[:, None])
        points = path[:, None, :-1] + s * rise[:, None] + bend
        weights = np.array([1, 4, 2, 4])[:, None] * steps / 12
        weights[0, 1:] += steps[:-1] / 12
        return points.transpose(0, 2, 1).reshape(len(path), -1), weights.T.ravel()

    def stretching(self, path, steps, value, nudge=1e-7):
        """The logarithm of how far neighbours part along one orbit's points."""
        count = len(path)
        moves = nudge * np.eye(count, count + 1)[:, :, None]
        z = (np.maximum(path, 2 * FLOOR)[:, None] + moves).reshape(count, -1)
        if self.model.continuous:
            after = self.flowed(z, self.slope(z, value), value, np.tile(steps, count + 1))[0]
        else:
            after = self.mapped(z, value)
        after = after.reshape(count, count + 1, -1)
        chain = np.nan_to_num((after[:, :-1] - after[:, -1:]) / nudge).transpose(2, 0, 1)
        total = 0.0
        while len(chain) > 1:
            if len(chain) % 2:
                chain = np.concatenate([chain, np.eye(count)[None]])
            chain = chain[1::2] @ chain[::2]
            norms = np.maximum(np.abs(chain).max(axis=(1, 2)), 1e-300)
            chain, total = chain / norms[:, None, None], total + np.log(norms).sum()
        return total
