"""Where a frame's time goes, by the processor's cycle counter, read between the steps."""

from itertools import chain

import numpy as np
from llvmlite import ir
from numba import types

from mmwtui import Simulation
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd_codegen import compiled_as
from mmwtui.compiled.steps import Loop, Step
from tests.benchmarks.yardstick import PICOCELL, SEEDS


def _read_counter(builder):
    signature = ir.FunctionType(ir.IntType(64), [])
    return builder.call(
        builder.module.declare_intrinsic("llvm.readcyclecounter", (), signature), []
    )


@compiled_as(_read_counter, types.int64)
def _cycles():
    raise NotImplementedError


@kernel
def _lap(last, cycles):
    now = _cycles()
    cycles[0], last[0] = cycles[0] + now - last[0], now
    return 1


def scheduler_share(name, frames):
    """Of the frames' time. A lap around nothing gives the laps' own cost."""
    totals = np.zeros(5, dtype=np.int64)
    for seed in SEEDS:
        simulation, last = Simulation(PICOCELL, name, seed), np.zeros(1, dtype=np.int64)
        simulation.run(frames // 10)
        parts = [], [], *simulation._engine.parts()
        loop = Loop(
            [*chain(*([*part, Step(_lap, last, totals[k:])] for k, part in enumerate(parts)))]
        )
        left = frames
        while left:
            left -= loop.run(left)
    before, scheduling, after = totals[2:] - totals[1]
    return scheduling / (before + scheduling + after)
