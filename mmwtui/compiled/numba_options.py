"""The options that Numba is given, which depend on whether its version has been tried.

On a tried version, private parts of Numba make compiling faster. Any other version may have changed
them, so it gets Numba's stock pipeline, which gives the same results to the bit.
"""

from typing import Any

import numba

# Add a version once the tests pass with it in this list, including the slow ones.
TRIED_VERSIONS = "0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68"

STEP_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
KERNEL_OPTIONS: dict[str, Any] = {"error_model": "numpy", "forceinline": True}

if ".".join(numba.__version__.split(".")[:2]) in TRIED_VERSIONS:
    from mmwtui.compiled.numba_pipeline import KernelCompiler, StepCompiler

    # Kernels allocate nothing, so they need no reference counting, which `_nrt` turns on.
    STEP_OPTIONS |= {"pipeline_class": StepCompiler, "_nrt": False}
    KERNEL_OPTIONS |= {"pipeline_class": KernelCompiler, "_nrt": False}
    KERNEL_OPTIONS |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
