"""A small campaign that a test can hold up, and its tables."""

from pathlib import Path

from tests.support.commands import wait_until

# A scheduler that holds up every run that begins while the file `hold` exists and a run is stored.
GATED = """
import os, time
from pathlib import Path
import numpy as np
folder, is_first = Path({folder!r}), True

def gated(links, pressure, rng):
    global is_first
    while is_first and (folder / "hold").exists() and any(folder.glob("*/runs/*.json")):
        (folder / f"held-{{os.getpid()}}").touch()
        time.sleep(0.02)
    is_first = False
    return np.eye(len(links))[(pressure * rng.random(len(links))).argmax()]
"""


def campaign_in(folder):
    (folder / "mine.py").write_text(GATED.format(folder=str(folder)))
    schedulers = "--scheduler", "SFPAC", "--scheduler", f"{folder / 'mine.py'}:gated+prices"
    scenario = "--scenario", "street", "--set", "arrivals=poisson", "--sweep", "v_factor=1,3"
    return "batch", *schedulers, *scenario, "--frames", 200, "--drops", 3


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}


def held_process(folder):
    return int(wait_until(lambda: next(folder.glob("held-*"), None)).name.removeprefix("held-"))


WHOLE = {"scenario": "chain", "schedulers": ["MWM+prices", "SFPAC"], "drops": 3}
WHOLE |= {"frames": 60, "trace": 25, "sweep": {"v_factor": [1, 3]}}
FIRST = WHOLE | {"schedulers": ["SFPAC"], "seed": 2, "drops": 2, "sweep": {"v_factor": [3]}}


def all_files(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
