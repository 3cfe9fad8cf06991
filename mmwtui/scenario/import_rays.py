"""Turning a file of traced rays into a scenario's links."""

from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError
from mmwtui.scenario.entries import Ray
from mmwtui.scenario.import_links import has_radios, usable_links
from mmwtui.scenario.import_tracks import add_tracks
from mmwtui.scenario.input_files import Rays
from mmwtui.scenario.readers.bounded_reading import open_binary
from mmwtui.scenario.readers.formats import first_character
from mmwtui.scenario.readers.qd_trace import read_trace, read_ways
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario
from mmwtui.scenario.readers.ray_table import TracedRay, read_ray_table
from mmwtui.scenario.validation_errors import from_pydantic

_SAME_RAY_DEG = 1.0
_FAINTEST_DB = -1000  # a fainter ray changes nothing, and is dropped


def has_time_steps(rays: Rays) -> bool:
    with open_binary(Path(rays.file)) as file:
        return first_character(file.read(4096)) == "{"


def import_rays(rays: Rays, raw: RawScenario) -> None:
    """Link each pair that has a ray. If radio links are listed, keep only those pairs."""
    path, sites = Path(rays.file), raw.entries("node")
    if not sites:
        raise InputError(f"{raw.path}: [rays] needs its nodes. List them, or set sites.file.")
    if has_time_steps(rays):
        traced, steps = read_trace(path, rays.step, bool(rays.step_s), raw.names, raw)
    elif rays.step or rays.step_s:
        key = "step" if rays.step else "step_s"
        raise InputError(f"setting rays.{key}: {path} is a table, and has no time steps.")
    else:
        traced, steps = read_ray_table(path, raw), 1
    if rays.step_s and steps > 1:
        links = _playing_links(_validated(traced, raw), steps, rays.step_s)
        _add_ways(path, rays.step, rays.step_s, raw)
    else:
        links = _links(_validated(traced, raw), path, raw)
        if rays.step_s:
            raw.note(path, "rays.step_s has no effect, since no later step follows.")
    if not links and not raw.errors:
        raise InputError(f"{path}: it holds no ray{f' at step {rays.step}' * bool(rays.step)}.")
    links = _merge_with_listed(usable_links(links, sites, path, raw), path, raw)
    raw.set_entries("link", links, str(path))


def _validated(traced: list[TracedRay], raw: RawScenario) -> list[TracedRay]:
    """Validate the rays here, where the line of each is still known."""
    check, valid = TypeAdapter(Ray).validate_python, []
    for each in (each for each in traced if not each.ray.gain_db < _FAINTEST_DB):
        try:
            valid.append(each._replace(ray=check(each.ray)))
        except ValidationError as error:
            for problem in from_pydantic(error.errors()):
                key = problem.place[0]
                key = Ray._fields[key] if isinstance(key, int) else key
                raw.errors.append(f"{each.where}, {key}: {problem}")
    return valid


def _links(traced: list[TracedRay], path: Path, raw: RawScenario) -> list[Entry]:
    by_direction: dict[tuple[str, str], list[TracedRay]] = {}
    for each in traced:
        a, b = (raw.lookup.get(end) or end for end in each[:2])
        by_direction.setdefault((a, b), []).append(each)
    links, repeated = [], []
    for a, b in list(by_direction):
        if (a, b) not in by_direction:  # already read as the reverse of an earlier pair
            continue
        forward, back = by_direction.pop((a, b)), by_direction.pop((b, a), [])
        rays = [each.ray for each in forward]
        # The channel is reciprocal, and the same rays twice would add 6 dB.
        if back and _is_among(max(each.ray for each in back).reversed(), rays):
            repeated.append(f"{a}-{b}")
        else:
            rays += [each.ray.reversed() for each in back]
        links.append(Entry({"a": a, "b": b, "rays": rays}, forward[0].where))
    if repeated:
        raw.note(path, f"traced both ways, so only the first is read: {name_list(repeated, 3)}.")
    return links


def _playing_links(traced: list[TracedRay], steps: int, step_s: float) -> list[Entry]:
    links: dict[tuple[str, str], Entry] = {}
    for each in traced:
        if each[:2] not in links:
            values: dict[str, Any] = {
                "a": each[0],
                "b": each[1],
                "ray_steps": [[] for _ in range(steps)],
            }
            values |= {"rays": values["ray_steps"][each.step], "step_s": step_s}
            links[each[:2]] = Entry(values, each.where)
        links[each[:2]].values["ray_steps"][each.step].append(each.ray)
    return list(links.values())


def _add_ways(path: Path, step: int, step_s: float, raw: RawScenario) -> None:
    """They move the nodes on the map. The rays alone give the channel."""
    free = {site.name for site in raw.entries("node") if "track" not in site.values}
    tracks = []
    for node, way in read_ways(path, step).items():
        if (name := [*raw.names[node:], ""][0]) in free:
            points = [[k * step_s, *position[:2]] for k, position in enumerate(way)]
            tracks.append(Entry({"node": name, "points": points}, f"{path}, node {node}"))
    add_tracks(tracks, path, raw)


def _is_among(ray: Ray, rays: list[Ray]) -> bool:
    """Whether one of `rays` has the same four angles as `ray`."""
    angle_pairs = (zip(ray[2:6], other[2:6], strict=True) for other in rays)
    return any(
        all(abs((a - b + 180) % 360 - 180) < _SAME_RAY_DEG for a, b in t) for t in angle_pairs
    )


def _merge_with_listed(traced: list[Entry], path: Path, raw: RawScenario) -> list[Entry]:
    ends = raw.ends_of
    listed, by_ends = raw.entries("link"), {ends(link): link for link in traced}
    if not has_radios(listed):
        if not traced and not raw.errors:
            raise InputError(f"{path}: none of its links is left. Keep more sites, or relays.")
        wired = set(map(ends, listed))
        return listed + [link for link in traced if ends(link) not in wired]
    links, without_rays = [], []
    for link in listed:
        if link.values.keys() - {"a", "b", "state"} or not ends(link) <= raw.lookup.names.keys():
            links.append(link)
        elif ends(link) in by_ends:
            links.append(by_ends[ends(link)])
        else:
            without_rays.append("-".join(sorted(ends(link))))
    raw.leave_out(path, "listed link", "with no ray", without_rays)
    if own := [link for link in links if has_radios([link]) and "rays" not in link.values]:
        count = counted(len(own), "listed link")
        raw.note(path, f"not used for {count} with a loss or a gain of its own.")
    if not has_radios(links):
        raise InputError(f"{path}: none of the listed links has a ray. List others, or none.")
    return links
