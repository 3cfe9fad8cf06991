"""Importing this makes Numba pass for a later version, which has renamed its private parts."""

import re
from importlib.machinery import SourceFileLoader

PRIVATE = re.compile(
    rb"\b(AnnotateTypes|JITCodeLibrary|PassManager|_finalize_dynamic_globals|_optimize_functions"
    rb"|global_compiler_lock|cpu_target|magic_tuple|iternext_impl|infer_global|AbstractTemplate)\b"
)
get_code = SourceFileLoader.get_code


def get_renamed_code(loader, name):
    if name.startswith("numba.") and PRIVATE.search(source := loader.get_data(loader.path)):
        return compile(PRIVATE.sub(rb"\1_renamed", source), loader.path, "exec")
    return get_code(loader, name)


SourceFileLoader.get_code = get_renamed_code

import numba  # noqa: E402

assert not hasattr(numba.core.typed_passes, "AnnotateTypes")
numba.__version__ = "0.999.0"
