"""python -m tests.benchmarks [NAME ...]: print each benchmark's table, as in the docs."""

import os
import sys
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = "1"
NAMES = ["speed", "quality", "prices", "any_network", "exact_prices", "radios"]
NAMES += ["optimum", "ceilings", "meshes", "city"]
NAMES += ["blockage", "channel", "transfers", "scaling", "campaign", "screen", "reading", "library"]
NAMES += ["own_code", "places", "mobility", "deadlines", "deployed", "processors", "first_run"]

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"Choose from: {', '.join(NAMES)}.")
    header, *rows = import_module(f"tests.benchmarks.{name}").table()
    print(f"## {name}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print(flush=True)
