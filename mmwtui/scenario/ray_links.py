"""Links from a file of rays."""

from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from mmwtui.common.text import counted, name_list
from mmwtui.errors import InputError
from mmwtui.scenario.entries import Ray
from mmwtui.scenario.faults import from_pydantic
from mmwtui.scenario.readers.containers import opened
from mmwtui.scenario.readers.draft import Draft, Entry
from mmwtui.scenario.readers.formats import first_sign
from mmwtui.scenario.readers.qd_trace import read_trace
from mmwtui.scenario.readers.ray_table import Traced, read_ray_table
from mmwtui.scenario.site_lists import fitted_links, has_radios
from mmwtui.scenario.sources import Rays

_SAME_RAY_DEG = 1.0


def has_time_steps(rays: Rays) -> bool:
    with opened(Path(rays.file)) as file:
        return first_sign(file.read(4096)) == "{"


def take_rays(rays: Rays, draft: Draft) -> None:
    """Each pair with a ray is a link; if radio links are listed too, then only those."""
    path, sites = Path(rays.file), draft.entries("node")
    if not sites:
        raise InputError(f"{draft.path}: [rays] needs its nodes. List them, or set sites.file.")
    if has_time_steps(rays):
        traced = read_trace(path, rays.step, draft.names, draft)
    elif rays.step:
        raise InputError(f"setting rays.step: {path} is a table, and has no time steps.")
    else:
        traced = read_ray_table(path, draft)
    links = _links(_sound(traced, draft), path, draft)
    if not links and not draft.faults:
        raise InputError(f"{path}: it holds no ray{f' at step {rays.step}' * bool(rays.step)}.")
    links = _among_listed(fitted_links(links, sites, path, draft), path, draft)
    draft.take("link", links, str(path))


def _sound(traced: list[Traced], draft: Draft) -> list[Traced]:
    """Checked here, where each ray's own line is known."""
    check, sound = TypeAdapter(Ray).validate_python, []
    for each in traced:
        try:
            sound.append(each._replace(ray=check(each.ray)))
        except ValidationError as error:
            for problem in from_pydantic(error.errors()):
                key = problem.place[0]
                key = Ray._fields[key] if isinstance(key, int) else key
                draft.faults.append(f"{each.where}, {key}: {problem}")
    return sound


def _links(traced: list[Traced], path: Path, draft: Draft) -> list[Entry]:
    ways: dict[tuple[str, str], list[Traced]] = {}
    for each in traced:
        a, b = (draft.lookup.get(end) or end for end in each[:2])
        ways.setdefault((a, b), []).append(each)
    links, repeated = [], []
    for a, b in list(ways):
        if (a, b) not in ways:  # taken as the way back of an earlier one
            continue
        onward, back = ways.pop((a, b)), ways.pop((b, a), [])
        rays = [each.ray for each in onward]
        # The channel is reciprocal, and the same rays twice would add 6 dB.
        if back and _is_among(max(each.ray for each in back).reversed(), rays):
            repeated.append(f"{a}-{b}")
        else:
            rays += [each.ray.reversed() for each in back]
        links.append(Entry({"a": a, "b": b, "rays": rays}, onward[0].where))
    if repeated:
        draft.note(path, f"traced both ways, so only the first is read: {name_list(repeated, 3)}.")
    return links


def _is_among(ray: Ray, rays: list[Ray]) -> bool:
    """By its four angles."""
    turns = (zip(ray[2:6], other[2:6], strict=True) for other in rays)
    return any(all(abs((a - b + 180) % 360 - 180) < _SAME_RAY_DEG for a, b in t) for t in turns)


def _among_listed(traced: list[Entry], path: Path, draft: Draft) -> list[Entry]:
    ends = draft.ends_of
    listed, by_ends = draft.entries("link"), {ends(link): link for link in traced}
    if not has_radios(listed):
        if not traced and not draft.faults:
            raise InputError(f"{path}: none of its links is left. Keep more sites, or relays.")
        wired = set(map(ends, listed))
        return listed + [link for link in traced if ends(link) not in wired]
    links, rayless = [], []
    for link in listed:
        if link.values.keys() - {"a", "b", "state"} or not ends(link) <= draft.lookup.names.keys():
            links.append(link)
        elif ends(link) in by_ends:
            links.append(by_ends[ends(link)])
        else:
            rayless.append("-".join(sorted(ends(link))))
    if rayless:
        count = counted(len(rayless), "listed link")
        draft.note(path, f"left out {count} with no ray: {name_list(rayless, most=3)}.")
    if own := [link for link in links if has_radios([link]) and "rays" not in link.values]:
        count = counted(len(own), "listed link")
        draft.note(path, f"not used for {count} with a loss or a gain of its own.")
    if not has_radios(links):
        raise InputError(f"{path}: none of the listed links has a ray. List others, or none.")
    return links
