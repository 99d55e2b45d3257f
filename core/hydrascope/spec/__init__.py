"""Models, requests and results, as validated data. It loads no numba.

A module of `models` or `analyses` that was released directly under `spec` is still found there.
"""

import importlib
import sys

_RELEASED = {
    "models": "annual_cycle blocks custom equations event expressions growth"
    " losses model predator_prey",
    "analyses": "advice basins branches chaos_proof common effects fit"
    " plane risk source sweep timing trajectory",
}

for _folder, _names in _RELEASED.items():
    for _name in _names.split():
        _module = importlib.import_module(f"{__name__}.{_folder}.{_name}")
        sys.modules[f"{__name__}.{_name}"] = globals()[_name] = _module
