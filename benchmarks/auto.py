"""Drives AUTO-07p's own program, without its Python shell, which would only add to its time."""

import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

HOME = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"))
_SOURCE = """
subroutine func(ndim, state, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer :: ndim, icp(*), ijac
  double precision :: state(ndim), par(*), f(ndim), dfdu(*), dfdp(*), {names}
{body}
end
subroutine stpnt(ndim, state, par, t)
  implicit none
  integer :: ndim
  double precision :: state(ndim), par(*), t
{start}
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
_CONSTANTS = """
NDIM={size}, NPAR=11, NTST={start.mesh}, NCOL=4, IAD=3, ISP=2, ILP=1, ISW=1, JAC=0, MXBF=0, IID=0,
NPR=0 EPSL=1e-7, EPSU=1e-7, EPSS=1e-5, ITMX=8, ITNW=7, NWTN=3, IADS=1, THL={{11: 0.0}}
DS={first}, DSMIN=1e-7, DSMAX={start.longest}, RL0={low}, RL1={high}
"""
_MOST_STEPS, _FEWEST_STEPS, _AT_HOPF = 2000, 20, 3e-3
"""A branch that turns back within the last share of a Hopf point's value has ended there."""
_HOPF, _BIFURCATIONS = 3, (2, 3, 5, 7)
"""AUTO's codes; the others are those of a fold, and of a cycle's fold and flip."""


def _call(folder, *command, **more):
    subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True, **more)


def _double(text):
    return re.sub(r"(?<![\w.])(\d+\.?\d*)", r"\1d0", str(text)).replace("^", "**")


def _fortran(model, parameter, value, state):
    given = {name: f"state({i})" for i, name in enumerate(model["variables"], 1)}
    given |= {name: _double(own) for name, own in model["parameters"].items()}
    given[parameter] = "par(1)"
    body = [f"{name} = {own}" for name, own in given.items()]
    body += [f"f({i}) = {_double(rule)}" for i, rule in enumerate(model["equations"].values(), 1)]
    start = [f"state({i}) = {_double(own)}" for i, own in enumerate(state, 1)]
    return _SOURCE.format(
        names=", ".join(given),
        body="\n".join(body),
        start="\n".join([*start, f"par(1) = {_double(value)}"]),
    )


def _points(folder):
    """Of the last run: each point's type, label and value."""
    for row in map(str.split, (folder / "fort.7").read_text().splitlines()):
        if row[0] != "0":
            yield abs(int(row[2])) % 10, int(row[3]), float(row[4])


class Start(NamedTuple):
    value: float
    state: list
    """An equilibrium at that value."""
    longest: float
    """Of a step."""
    mesh: int = 20


class Peer:
    """AUTO does not stop where a cycle shrinks to a Hopf point, but turns round. So the first call
    learns how many steps each branch needs, and later ones take no more."""

    def __init__(self, model, vary, start):
        self.source, self.steps = _fortran(model, vary["parameter"], *start[:2]), {}
        low = min(start.value, vary["min"]) - 1e-9 * (vary["max"] - vary["min"])
        self.constants = _CONSTANTS.format(
            size=len(start.state), start=start, first=start.longest / 10, low=low, high=vary["max"]
        )

    def _trace(self, folder, own):
        environment = {"OMP_NUM_THREADS": "1"}
        _call(folder, "./model", input=f"{self.constants}{own}\n", env=environment)
        return list(_points(folder))

    def _cycles(self, folder, label, onsets):
        most = self.steps.get(label, _MOST_STEPS)
        points = self._trace(folder, f"s='steady', IPS=2, IRS={label}, ICP=[1, 11], NMX={most}")
        if label not in self.steps:
            values = [value for _, _, value in points]
            self.steps[label] = next(
                (
                    i
                    for i in range(_FEWEST_STEPS, len(values) - 1)
                    if (values[i] - values[i - 1]) * (values[i + 1] - values[i]) < 0
                    and min(abs(values[i] / hopf - 1) for hopf in onsets) < _AT_HOPF
                ),
                len(values),
            )
        return points[: self.steps[label]]

    def bifurcations(self):
        """Compile, trace the equilibria, and then the cycles of each Hopf point."""
        with tempfile.TemporaryDirectory() as name:
            folder, library = Path(name), (HOME / "lib").glob("*.o")
            (folder / "model.f90").write_text(self.source)
            _call(folder, "gfortran", "-O2", "-fopenmp", "model.f90", *library, "-o", "model")
            points = self._trace(folder, f"IPS=1, IRS=0, ICP=[1], NMX={_MOST_STEPS}")
            (folder / "fort.8").rename(folder / "s.steady")
            hopf = {label: value for kind, label, value in points if kind == _HOPF}
            for label in hopf:
                points += self._cycles(folder, label, hopf.values())
        return sorted({float(f"{value:.6g}") for kind, _, value in points if kind in _BIFURCATIONS})
