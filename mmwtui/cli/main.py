"""The `mmwtui` command, and how errors become exit statuses."""

import io
import os
import sys

import typer

from mmwtui.cli import batch, capacity, listing, live, network, plot, prepare, reproduce, study
from mmwtui.cli.charset import is_utf8
from mmwtui.common.text import printable
from mmwtui.errors import LINE_BREAK, InputError, SolverError

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.callback(invoke_without_command=True)(live.live)
app.command()(batch.batch)
app.command()(capacity.capacity)
app.command()(network.network)
app.command()(reproduce.reproduce)
app.command()(study.study)
app.command()(plot.plot)
app.command()(prepare.prepare)
app.command("list")(listing.list_choices)


def main() -> None:
    # The matrices are tiny; more threads only make start-up slow and parallel runs compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="mmwtui")
    except InputError as error:
        _exit_with(str(error), 2)
    except SolverError as error:
        _exit_with(str(error), 1)
    except OSError as error:
        is_bad_path = isinstance(error, FileNotFoundError | NotADirectoryError | IsADirectoryError)
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        _exit_with(message, 2 if is_bad_path else 1)
    except KeyboardInterrupt:
        sys.exit(130)


def _exit_with(message: str, status: int) -> None:
    lines = (printable(line, ascii_only=not is_utf8()) for line in message.split(LINE_BREAK))
    print(f"mmwtui: {LINE_BREAK.join(lines)}", file=sys.stderr)
    sys.exit(status)
