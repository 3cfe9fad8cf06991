"""Turning a file of tracks into a scenario's tracks, in the same metres as its sites."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.limits import MAX_NODES, MAX_TRACK_POINTS
from mmwtui.scenario.node_name_checks import NameLookup
from mmwtui.scenario.readers.cell_numbers import A_DATE_S
from mmwtui.scenario.readers.formats import read_track_file
from mmwtui.scenario.readers.map_projection import Metres, fitted_to
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario
from mmwtui.scenario.readers.tracks import Fix, TrackFile
from mmwtui.scenario.values import normalise_word


def import_tracks(path: Path, raw: RawScenario) -> None:
    file = read_track_file(path, raw)
    if not file.tracks:
        raise InputError(
            f"{path}: it holds no track. Each needs points with a time and a position."
        )
    if (points := sum(map(len, file.tracks.values()))) > MAX_TRACK_POINTS or len(
        file.tracks
    ) > MAX_NODES:
        raise InputError(
            f"{path}: {len(file.tracks):,} tracks with {points:,} points are past the limit of "
            f"{MAX_NODES:,} nodes or {MAX_TRACK_POINTS:,} points. Keep fewer."
        )
    earliest_s = min(fix.time_s for fixes in file.tracks.values() for fix in fixes)
    origin_s, project = earliest_s * (earliest_s > A_DATE_S), _projection(file, path, raw)
    tracks = []
    for name, fixes in zip(_names(file, path, raw), file.tracks.values(), strict=True):
        _check_order(name, fixes, origin_s, path)
        waypoints = [(round(fix.time_s - origin_s, 6), *project(fix)) for fix in fixes]
        track: dict[str, Any] = {"node": name, "points": waypoints}
        if file.span_s and fixes[0].time_s > file.span_s[0]:
            track["enters_s"] = waypoints[0][0]
        if file.span_s and fixes[-1].time_s < file.span_s[1]:
            track["leaves_s"] = waypoints[-1][0]
        tracks.append(Entry(track, f"{path}, {fixes[0].place}"))
    add_tracks(tracks, path, raw)
    lone = [values["node"] for values, _ in tracks if len(values["points"]) == 1]
    if lone and not file.span_s:
        raw.note(path, f"with only one point, these stand still: {name_list(lone, most=3)}.")
    if (sites := raw.entries("node")) and not _ues(raw):
        _add_ues(tracks, sites, path, raw)


def add_tracks(tracks: list[Entry], path: Path, raw: RawScenario) -> None:
    listed = raw.entries_to_extend("track")
    raw.set_entries("track", listed + tracks, str(path))


def _check_order(name: str, fixes: list[Fix], origin_s: float, path: Path) -> None:
    for before, after in pairwise(fixes):
        if after.time_s < before.time_s:
            raise InputError(
                f"{path}, {after.place}: the times of {name!r} run backward, from "
                f"{before.time_s - origin_s:g} s to {after.time_s - origin_s:g} s. Sort them."
            )


def _ues(raw: RawScenario) -> list[str]:
    if sites := raw.entries("node"):
        return [site.name for site in sites if normalise_word(site.values.get("kind")) == "ue"]
    return [f"UE{number + 1}" for number in range(MAX_NODES)]  # validation knows how many


def _names(file: TrackFile, path: Path, raw: RawScenario) -> list[str]:
    """A numbered track is the node of that name, or else the UE of that number, from 0."""
    sites, ues = NameLookup(site.name for site in raw.entries("node")), _ues(raw)
    names, guessed = [], []
    for key in file.tracks:
        name = sites.get(str(key))
        is_a_log = (
            file.in_degrees and path.suffix.lower() == ".gpx" and len(ues) == 1 == len(file.tracks)
        )
        number = 0 if is_a_log else key
        if not name and isinstance(number, int) and number < len(ues):
            guessed.append(f"{key} is {(name := ues[number])}")
        if not name and ues and sites.names:
            raise InputError(
                f"{path}, {file.tracks[key][0].place}: there is no node {str(key)!r}. "
                f"{suggest(str(key), sites.names)} If no UE is listed, each track becomes one."
            )
        names.append(name or (f"UE{key + 1}" if isinstance(key, int) else key))
    if guessed:
        raw.note(path, f"its tracks go to the UEs in order: {name_list(guessed, most=3)}.")
    return names


def _projection(file: TrackFile, path: Path, raw: RawScenario) -> Callable[[Fix], Metres]:
    sites, fixes = (
        list(raw.geo_positions.values()),
        [fix for each in file.tracks.values() for fix in each],
    )
    is_beside = sites and all(abs(f.x - sites[0].lon) + abs(f.y - sites[0].lat) < 1 for f in fixes)
    if not (file.in_degrees or is_beside):
        if raw.are_sites_projected:
            raw.note(path, "its x and y are taken as metres east and north of the first site.")
        return lambda fix: (fix.x, fix.y)
    if not sites:
        raise InputError(
            f"{path}: its tracks are in degrees, but the sites are in metres, so it is not known "
            "where they run. Give the sites lat and lon, or the tracks x and y."
        )
    if outside := next((fix for fix in fixes if abs(fix.x) > 360 or abs(fix.y) > 90), None):
        raise InputError(f"{path}, {outside.place}: its degrees are out of range.")
    to_sites = fitted_to(sites)

    def project(fix: Fix) -> Metres:
        x, y = to_sites((fix.x, fix.y))
        return round(x, 3), round(y, 3)

    return project


def _add_ues(tracks: list[Entry], sites: list[Entry], path: Path, raw: RawScenario) -> None:
    taken, added = {site.name for site in sites}, []
    for values, where in tracks:
        _, x, y = values["points"][0]
        if values["node"] not in taken:
            added.append(Entry({"name": values["node"], "kind": "ue", "x": x, "y": y}, where))
    if added:
        raw.set_entries("node", sites + added, raw.locate(("node",)))
        raw.note(path, f"no UE is listed, so its tracks become {counted(len(added), 'UE')}.")
