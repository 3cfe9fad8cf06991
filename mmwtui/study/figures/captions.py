"""The captions and titles that say which runs a campaign's figure shows."""

from collections import Counter
from collections.abc import Sequence

from mmwtui.common.headline import caveat_counts, caveat_phrases
from mmwtui.common.text import counted, name_list
from mmwtui.engine.delay_percentiles import is_partly_timed
from mmwtui.study.campaign import settings_label
from mmwtui.study.figures.style import label
from mmwtui.study.folder_check import FolderContents
from mmwtui.study.stored_runs import Record

_LONGEST_LINE = 85  # characters, in the narrowest figure


def means_caption(
    records: Sequence[Record],
    known: Sequence[Record],
    contents: FolderContents,
    *more: str,
    of_delay: bool,
) -> str:
    """Of the `records`, only the `known` have a value to draw."""
    fewest, most = _drops_in_a_mean(known or records)
    drops = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    parts = [f"Means of {drops} drops, with 95% confidence intervals" if most > 1 else "One drop"]
    if unsettled := sum(not record["settled"] for record in known):
        parts.append(f"{counted(unsettled, 'run')} unsettled")
    parts += caveat_phrases([caveat_counts(records)], of_delay)
    return _wrap_parts([*parts, *_omitted_runs(records, known, contents), *more])


def distribution_caption(
    records: Sequence[Record], known: Sequence[Record], contents: FolderContents
) -> str:
    fewest, most = _drops_in_a_mean(known)
    parts = [f"{fewest:,} to " * (fewest < most) + counted(most, "drop"), "marks at 50, 95 and 99%"]
    if partly := sum(is_partly_timed(record["timed_share"]) for record in known):
        parts.append(f"{counted(partly, 'run')} not fully timed")
    parts += caveat_phrases([caveat_counts(records)], of_delay=True)
    return _wrap_parts([*parts, *_omitted_runs(records, known, contents)])


def drop_title(shown: Sequence[Record], contents: FolderContents) -> str:
    """The title of a figure that has a run of each scheduler on one drop."""
    seed, settings = shown[0]["seed"], shown[0]["settings"]
    title = label(", ".join(filter(None, (f"Seed {seed}", settings_label(settings)))), 80)
    schedulers = dict.fromkeys(plan["scheduler"] for plan in contents.planned.values())
    absent = [name for name in schedulers if all(run["scheduler"] != name for run in shown)]
    return f"{title}\nMissing: {label(name_list(absent, 4), 70)}" if absent else title


def _drops_in_a_mean(records: Sequence[Record]) -> tuple[int, int]:
    drops = Counter((settings_label(run["settings"]), run["scheduler"]) for run in records).values()
    return min(drops), max(drops)


def _omitted_runs(
    records: Sequence[Record], known: Sequence[Record], contents: FolderContents
) -> list[str]:
    parts = []
    if undefined := len(records) - len(known):
        parts.append(f"undefined in {counted(undefined, 'run')}")
    if missing := len(contents.missing):
        parts.append(f"{missing:,} of the campaign's {len(contents.planned):,} runs missing")
    return parts


def _wrap_parts(parts: Sequence[str]) -> str:
    lines = [parts[0]]
    for part in parts[1:]:
        if len(lines[-1]) + len(part) + 2 > _LONGEST_LINE:
            lines[-1] += ";"
            lines.append(part)
        else:
            lines[-1] += f"; {part}"
    return "\n".join(lines)
