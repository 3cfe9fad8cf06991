"""A results folder: a manifest, a file per finished run, and tables made from those."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from mmwtui.common.files import write_atomically
from mmwtui.common.version import __version__
from mmwtui.errors import InputError
from mmwtui.network.atmospheric_attenuation import attenuation_db_per_km
from mmwtui.scenario.validate import validate
from mmwtui.scenario.validation_errors import ScenarioError
from mmwtui.study.campaign import swept_points
from mmwtui.study.checksums import encode_run
from mmwtui.study.radio_from_files import way_to_resume
from mmwtui.study.stored_runs import Record

FORMAT = 1
_MANIFEST, _LOCK = "manifest.json", ".lock"
_KEYS_BY_KIND: dict[str, dict[str, Any]] = {
    "campaign": dict.fromkeys(("schedulers", "seeds", "sweep"), list)
    | {"frames": int, "trace_every": int | None, "scenario": dict},
    "reproduction": {"quick": bool},
    "study": {"question": str, "drops": int, "frames": int},
}


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @property
    def has_manifest(self) -> bool:
        return (self.path / _MANIFEST).exists()

    @property
    def staging(self) -> "ResultsFolder":
        """Where `extend_folder` prepares the renumbered files."""
        return ResultsFolder(self.path / ".growing")

    @property
    def ready_file(self) -> Path:
        """This file exists while the staged files are being moved into place."""
        return self.staging.path / "ready"

    def manifest(self) -> dict[str, Any]:
        file = self.path / _MANIFEST
        try:
            manifest = json.loads(file.read_bytes())
            is_newer = manifest["format"] > FORMAT
            if not (is_newer or _is_complete(manifest)):
                raise ValueError
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(
                f"{self.path}: not a results folder, since it has no {_MANIFEST}. "
                "Make one with `mmwtui batch --out DIR`."
            ) from None
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{file}: damaged, or not written by mmwtui. Use another folder."
            ) from None
        if is_newer:
            raise InputError(f"{file}: format {manifest['format']} is too new. Upgrade mmwtui.")
        return manifest

    @contextmanager
    def locked(self, settings: dict[str, Any]) -> Iterator["ResultsFolder"]:
        """Lock the folder for these settings. The system unlocks it however the process ends.

        The grid of runs may differ from the stored one; `extend_folder` deals with that.
        """
        manifest = json.loads(json.dumps({"format": FORMAT, "version": __version__, **settings}))
        self._check_compatible(manifest)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            held = FileLock(self.path / _LOCK).acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"{self.path}: another campaign is using it. Wait for that, or use another folder."
            ) from None
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            raise InputError(f"{self.path}: cannot store results: {error.strerror}.") from None
        with held:
            self._check_compatible(manifest)  # another campaign may have come and gone meanwhile
            for leftover in self.path.glob("**/.*.partial"):
                leftover.unlink()
            if self._is_unused or manifest["kind"] == "study":  # which may have other drops
                self.write_manifest(manifest)
            yield self

    def write_manifest(self, manifest: dict[str, Any]) -> None:
        write_atomically(self.path / _MANIFEST, json.dumps(manifest, indent=2) + "\n")

    def baseline(self) -> str:
        manifest = self.manifest()
        return str(manifest.get("baseline") or manifest["schedulers"][0]["name"])

    def stored_schedulers(self) -> list[str]:
        """The list is empty if this is not a results folder yet."""
        try:
            return [scheduler["name"] for scheduler in self.manifest()["schedulers"]]
        except (InputError, OSError, KeyError, TypeError):
            return []

    def store(self, record: Record, traces: dict[str, str]) -> None:
        """The record goes last, since it is what marks the run as done."""
        number = record["run"]
        files = {self.trace_path(number, name): text for name, text in traces.items()}
        files[self.run_path(number)] = encode_run(record, traces)
        for file, text in files.items():
            file.parent.mkdir(exist_ok=True)
            write_atomically(file, text)

    def run_path(self, run: int) -> Path:
        return self.path / "runs" / f"{run:06}.json"

    def trace_path(self, run: int, name: str) -> Path:
        return self.path / "traces" / f"{run:06}-{name}.csv"

    @property
    def _is_unused(self) -> bool:
        """Whether the folder is new, or was created by a command that stored no run."""
        held = (file.name for file in self.path.glob("*"))
        return not self.has_manifest or (bool(self.manifest()) and set(held) <= {_MANIFEST, _LOCK})

    def _check_compatible(self, manifest: dict[str, Any]) -> None:
        if not self._is_unused:
            stored = _with_current_defaults(self.manifest())
            if difference := _first_difference(
                _shared_settings(stored), _shared_settings(manifest)
            ):
                radios = (each.get("scenario", {}).get("radio", {}) for each in (stored, manifest))
                advice = way_to_resume(*radios) or "Keep to those, or use another folder."
                raise InputError(f"{self.path}: made with other settings: {difference}. {advice}")
            if _lacks_oxygen(self.manifest()):
                raise InputError(
                    f"{self.path}: its runs are from a release that left out oxygen absorption "
                    "near 60 GHz, so new ones would not match. It still plots; use another folder."
                )
        elif not self.has_manifest and any(not f.name.startswith(".") for f in self.path.glob("*")):
            raise InputError(f"{self.path}: holds other files. Use a new or empty folder.")


def _is_complete(manifest: dict[str, Any]) -> bool:
    keys = _KEYS_BY_KIND[manifest["kind"]]
    return (
        all(isinstance(manifest[key], kind) for key, kind in keys.items())
        and all(each["name"] for each in manifest.get("schedulers", ()))
        and all(each["key"] and list(each["values"]) for each in manifest.get("sweep", ()))
    )


def _shared_settings(manifest: dict[str, Any]) -> dict[str, Any]:
    """The settings that all the runs of a folder must share."""
    free = "version", "schedulers", "seeds", "drops", "baseline"
    swept = " and ".join(axis["key"] for axis in manifest.get("sweep", ())) or None
    return {key: value for key, value in manifest.items() if key not in free} | {"sweep": swept}


def _with_current_defaults(manifest: dict[str, Any]) -> dict[str, Any]:
    """An older release wrote out fewer settings, and the new ones' defaults change nothing."""
    with suppress(KeyError, AttributeError, ScenarioError):
        return manifest | {"scenario": validate(manifest["scenario"]).resolved()}
    return manifest


def _lacks_oxygen(manifest: dict[str, Any]) -> bool:
    """Oxygen absorption and rain were added together, so a manifest without rain predates it."""
    if "scenario" not in manifest or "rain_mm_per_h" in manifest["scenario"]["radio"]:
        return False
    sweep = {each["key"]: each["values"] for each in manifest["sweep"]}
    return any(
        attenuation_db_per_km(point.radio) > 0
        and (not point.link or any(link.lacks_loss for link in point.link))
        for _, point in swept_points(validate(manifest["scenario"]), sweep)
    )


def _first_difference(stored: Any, wanted: Any, place: str = "") -> str | None:
    if stored == wanted:
        return None
    if isinstance(stored, list) and isinstance(wanted, list) and len(stored) == len(wanted):
        stored, wanted = dict(enumerate(stored, start=1)), dict(enumerate(wanted, start=1))
    if isinstance(stored, dict) and isinstance(wanted, dict):
        inner = (
            _first_difference(stored.get(key), wanted.get(key), f"{place}.{key}")
            for key in stored | wanted
        )
        return next(filter(None, inner), None)
    there, here = (
        f"{len(v)} long" if isinstance(v, list) else json.dumps(v) for v in (stored, wanted)
    )
    return f"{place[1:]} is {there} there and {here} here"
