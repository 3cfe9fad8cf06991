"""Stepping through the code as the manual says, under NUMBA_DISABLE_JIT=1."""

import pdb

import mmwtui
import mmwtui.control.slopes as slopes  # noqa: F401 (the breakpoint names it)

sim = mmwtui.Simulation(mmwtui.load_scenario("chain"), "MBP", start="cold")
pdb.run("sim.run(10)")
