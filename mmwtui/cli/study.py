"""`mmwtui study`."""

from typing import Annotated

import typer

from mmwtui.cli import options
from mmwtui.study.questions import QUESTIONS, load_question

_NAMES = " ".join(f"{name}: {question}" for name, question in QUESTIONS.items())


def study(
    name: Annotated[str, typer.Argument(metavar="NAME", help=_NAMES)],
    out: options.OutOption,
    drops: Annotated[int, typer.Option(min=1, max=10_000, metavar="N", help="Networks.")] = 20,
    frames: Annotated[
        int | None, options.frames_option(help="Frames in each run. Default: the study's own.")
    ] = None,
    jobs: options.JobsOption = 0,
    cluster: options.ClusterOption = None,
) -> None:
    """Run a built-in study over many drops, and draw its figure."""
    from mmwtui.cli.campaigns import exit_if_failed, run_campaigns
    from mmwtui.cli.output import print_table, say, spinner
    from mmwtui.common.run_length import checked_length
    from mmwtui.study.questions.study_folder import campaigns_of, study_rows, write_study
    from mmwtui.study.results_folder import ResultsFolder

    question = load_question(name := name.strip().lower())
    frames = checked_length(question.FRAMES if frames is None else frames)[0]
    manifest = {"kind": "study", "question": name, "drops": drops, "frames": frames}
    with ResultsFolder(out).locked(manifest) as folder:
        campaigns = [(campaign, out / key) for key, campaign in campaigns_of(manifest).items()]
        exit_if_failed(run_campaigns(campaigns, jobs, cluster))
        with spinner("Drawing the figure"):
            picture, *_, table = write_study(folder)
    heading, (header, *lines) = question.table(study_rows(folder))
    say(QUESTIONS[name], "bold")
    for line in heading.splitlines():
        say(line)
    say()
    print_table(header, lines, "<<".ljust(len(header), ">"))
    say()
    say(f"The figure is {picture}, and its numbers are in {table}")
