"""Every built-in law compiles to vector code, and is right on a processor with AVX2 alone."""

import os
import platform
import re
import subprocess
import sys

import pytest

from hydrascope.dynamics.attractors.motions import map_motion
from hydrascope.model.lowering import lower
from hydrascope.spec.catalog import catalog
from hydrascope.spec.models.annual_cycle import AnnualCycle
from launch import ROOT
from models import harvest

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")


@pytest.mark.parametrize(
    "law", [event.type for event in catalog().events if event.role == "growth"]
)
def test_the_lane_loops_hold_no_scalar_arithmetic_and_no_call(law):
    fields = {"points": [[0, 0], [1, 2]]} if law == "piecewise_linear" else {"r": 2}
    model = AnnualCycle(events=[harvest(rate=0), {"type": law, "mate_limitation": 2, **fields}])
    for deep in (False, True):
        sampler = map_motion(lower(model).system, deep).sampler
        for code in (sampler.stepping.assembly(), sampler.tallying.assembly()):
            assert re.search(r"mulpd", code)
            assert not re.search(r"\bcallq?\b|(add|sub|mul|div|madd\d+)sd\b", code)


@pytest.mark.skipif(not os.path.exists("/proc/cpuinfo"), reason="needs the processor's flags")
def test_the_elementary_functions_with_avx2_alone():
    env = os.environ | {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma"}
    tests = [ROOT / "tests/core/test_expressions.py", "-k", "values_and_slopes or last_bits"]
    assert (
        subprocess.run(
            [sys.executable, "-m", "pytest", "-q", *tests], env=env, capture_output=True
        ).returncode
        == 0
    )


def test_a_processor_with_avx512_gets_its_widest_registers():
    """The code is only read, so any processor will do."""
    code = (
        "from hydrascope.algebra.graph import exp, symbol; x = symbol('x');"
        "from hydrascope.kernels.routine import Field, Routine;"
        "print(Field([x], [x * exp(-x)]).assembly(), '@@', Routine([x], [x],"
        " {x: exp(-x)}).assembly())"
    )
    features = "+avx,+avx2,+fma,+avx512f,+avx512dq,+avx512vl"
    env = os.environ | {"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": features}
    for assembly in subprocess.check_output([sys.executable, "-c", code], env=env).split(b"@@"):
        assert re.search(rb"vfmadd\d+pd.*zmm", assembly)
        assert not re.search(rb"vfmadd\d+pd.*ymm", assembly)
