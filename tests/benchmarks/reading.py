"""The time to read ten times the rows, over the time to read them once."""

import tempfile
import timeit
from functools import partial
from pathlib import Path

from mmwtui import load_scenario
from tests.support import files


def plan(count):
    """A street of poles, each linked to the next five."""
    sites = [(f"P{k}", "rn" if k else "bs", 47 + k * 5e-4, 12.0) for k in range(count)]
    return sites, [
        (f"P{k}", f"P{m}") for k in range(count) for m in range(k + 1, min(k + 6, count))
    ]


def rays(write):
    def as_rays(folder, sites, links):
        settings = f'[rays]\nfile = "{write(folder, links).name}"\n'
        path = files.as_toml(folder, sites, [])
        path.write_text(path.read_text().replace("link = []", "") + settings)
        return path

    return as_rays


def ray_table(folder, links):
    header = "a,b,gain_db,phase_deg,azimuth_a_deg,zenith_a_deg,azimuth_b_deg,zenith_b_deg\n"
    rows = (f"{a},{b},-9{k},1,2,3,4,5\n" for a, b in links for k in range(5))
    (path := folder / "rays.csv").write_text(header + "".join(rows))
    return path


def trace(folder, links):
    lines = (files.trace_line(int(a[1:]), int(b[1:]), [[(-90, *[1] * 6)] * 5]) for a, b in links)
    (path := folder / "qd.json").write_text("".join(lines))
    return path


def table():
    yield "Format", "200 sites, 1,000 links", "2,000 and 10,000", "Ratio"
    writers = {write.__name__.removeprefix("as_"): write for write in files.WRITERS}
    writers |= {"rays, 5 a link: csv": rays(ray_table), "Q-D": rays(trace)}
    for name, write in writers.items():
        seconds = []
        for count in (200, 2000):
            with tempfile.TemporaryDirectory() as folder:
                load = partial(load_scenario, write(Path(folder), *plan(count)))
                seconds.append(min(timeit.repeat(load, number=1, repeat=3)))
        yield name, *(f"{each:.2f} s" for each in seconds), f"{seconds[1] / seconds[0]:.1f}"
