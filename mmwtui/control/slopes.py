"""A released name: students set a breakpoint on `slopes.find_pressures`."""

from mmwtui.control.differential_backlog import find_pressures as find_pressures
