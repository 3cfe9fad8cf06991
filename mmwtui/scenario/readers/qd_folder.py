"""The files that NIST's Q-D tracer keeps with a trace: its settings, and the nodes' positions."""

from pathlib import Path

from mmwtui.scenario.readers.bounded_reading import read_bytes

POSITIONS_FILE, SETTINGS_FILE = "NodePositions.json", "paraCfgCurrent.txt"
TRACE_IN_FOLDER = Path("Output", "Ns3", "QdFiles", "qdOutput.json")


def positions_file(trace: Path) -> Path | None:
    return _companion(trace, "Output/Visualizer", POSITIONS_FILE)


def tracer_settings(trace: Path) -> dict[str, str] | None:
    """By their names in lower case. None if the file is not there."""
    if not (path := _companion(trace, "Input", SETTINGS_FILE)):
        return None
    lines = (line.split() for line in read_bytes(path).decode("utf-8-sig", "replace").splitlines())
    return {words[0].lower(): words[1] for words in lines if len(words) > 1}


def _companion(trace: Path, folder: str, name: str) -> Path | None:
    """Beside the trace, or where the tracer puts it."""
    found = [trace.with_name(name)]
    if (parents := trace.resolve().parents)[0].name.lower() == "qdfiles" and len(parents) > 3:
        found.append(parents[3] / folder / name)
    return next((path for path in found if path.is_file()), None)
