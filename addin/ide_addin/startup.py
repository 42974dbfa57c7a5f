"""A quicker start for a process of our own."""

import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

import numpy as np

_UNUSED = ("f2py", "testing")


def defer_unused_numpy() -> None:
    """Let NumPy's Fortran compiler and test tools load on first use. Call it before SciPy loads.

    SciPy copies every name in NumPy, which imports both and takes a sixth of a small solve's time.
    """
    for name in _UNUSED:
        spec = None if f"numpy.{name}" in sys.modules else find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)
