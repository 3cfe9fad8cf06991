"""`mmwtui study`: a question of the field, answered by some campaigns and one figure.

A question is a module of this package, imported only when it is asked, with:

    FRAMES                      in each run, by default
    campaigns(seeds, frames)    by the name of the subfolder
    rows(records)               the answer as a table, from each subfolder's runs
    figure(rows)
    shown(rows)                 the heading and the lines to print
"""

from importlib import import_module
from types import ModuleType

from mmwtui.errors import InputError, suggest

QUESTIONS = {
    "radios": "Does the gain of SDM and SDMA survive real radios?",
    "blockage": "What does a mesh gain over IAB's tree, as blockage grows?",
}


def question_named(name: str) -> ModuleType:
    if name not in QUESTIONS:
        raise InputError(f"there is no study {name!r}. {suggest(name, QUESTIONS)}")
    return import_module(f"{__name__}.{name}")
