"""Which reader a file gets."""

from pathlib import Path

from mmwtui.scenario.readers.csv_sites import read_sites
from mmwtui.scenario.readers.source import Source
from mmwtui.scenario.readers.toml_file import read_toml

_READERS = {".toml": read_toml, ".csv": read_sites, ".tsv": read_sites, ".txt": read_sites}


def read_source(path: Path) -> Source:
    return _READERS.get(path.suffix.lower(), read_toml)(path)
