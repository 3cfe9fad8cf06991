"""`mmwtui study`: a question of the field, answered by some campaigns and one figure.

A question is a module of this package, imported only when it is asked, with:

    FRAMES                      the default length of each run
    campaigns(seeds, frames)    the campaigns, by the name of their subfolder
    rows(records)               the rows of the CSV file, from each subfolder's runs
    figure(rows)                the figure
    table(rows)                 the heading and the table to print
"""

from importlib import import_module
from types import ModuleType

from mmwtui.errors import InputError, suggest

QUESTIONS = {
    "radios": "Does the gain of SDM and SDMA survive real radios?",
    "blockage": "What does a mesh gain over IAB's tree, as blockage grows?",
    "deployed": "What is each step from a deployed 5G cell to the paper's worth?",
    "mobility": "What serves users who move, as their speed grows?",
    "xr": "How many XR users can a cell satisfy, as deployed and with prices?",
}


def load_question(name: str) -> ModuleType:
    if name not in QUESTIONS:
        raise InputError(f"there is no study {name!r}. {suggest(name, QUESTIONS)}")
    return import_module(f"{__name__}.{name}")
