"""Two jobs against one, as whole commands."""

from tests.benchmarks.yardstick import seconds
from tests.support.commands import run_apart


def table():
    yield "Measure", "Value"
    run_apart("batch", "--frames", 10)  # compiles
    one, two = (
        seconds(lambda jobs=jobs: run_apart("batch", "--drops", 16, "--jobs", jobs))
        for jobs in (1, 2)
    )
    yield "The default batch on 16 drops, one job", f"{one:.0f} s"
    yield "Speed-up with two jobs", f"{one / two:.2f} times"
