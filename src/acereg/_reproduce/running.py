"""Recomputing the papers' results."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from acereg._base.checks import check_choice
from acereg._base.errors import collected_warnings
from acereg._base.progress import inside_task, progress_bar
from acereg._base.types import FilePath
from acereg._display.plots import check_can_plot, draw
from acereg._display.report import Reportable, Section, Summary
from acereg._reproduce.findings import Finding, Paper

#: Each paper's module. They use the public interface, and so are imported only when run.
PAPERS = {
    "ace": "breiman_friedman",
    "rose": "young_he",
    "monotone-splines": "winsberg_ramsay",
    "sir": "chen_li",
    "projection-pursuit": "henry",
}
STATUSES = ("reproduced", "close", "not reproduced", "data not available")


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction(Reportable):
    """The result of `reproduce`. It prints as one table for each paper.

    Attributes:
        figures: The pictures that were drawn.
    """

    _findings: list[tuple[Paper, list[Finding]]]
    figures: list[Path]

    def records(self) -> list[dict[str, object]]:
        """A dict for each result: paper, result, published, ours, spread, status and note."""
        return [
            {
                "paper": paper.key,
                "result": finding.result,
                "published": finding.published,
                "ours": finding.ours,
                "spread": finding.spread,
                "status": finding.status,
                "note": finding.note,
            }
            for paper, findings in self._findings
            for finding in findings
        ]

    def summary(self) -> Summary:
        notes: dict[str, int] = {}
        sections = []
        for paper, findings in self._findings:
            rows = []
            for finding in findings:
                mark = (
                    f" [{notes.setdefault(finding.note, len(notes) + 1)}]" if finding.note else ""
                )
                rows.append(
                    [finding.result, finding.published, finding.shown, finding.status + mark]
                )
            sections.append(
                Section(["Result", "Published", "Ours (sd)", "Status"], rows, paper.citation)
            )
        statuses = [record["status"] for record in self.records()]
        facts = [(status.capitalize(), statuses.count(status)) for status in STATUSES]
        footnotes = [f"[{number}] {note}" for note, number in notes.items()]
        return Summary.of("Published results, recomputed", facts, sections, footnotes)


def reproduce(
    paper: str | None = None,
    *,
    data: FilePath | None = None,
    figures: FilePath | None = None,
    progress: bool | None = None,
) -> Reproduction:
    """Recompute the results of the five papers, and judge each against its published value.

    Args:
        paper: "ace", "rose", "monotone-splines", "sir" or "projection-pursuit", or its authors
            as in "breiman-friedman"; None is all five.
        data: A folder that holds `spirits.csv`, which the package may not ship.
        figures: A folder to redraw the papers' main figures in.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.
    """
    keys = list(PAPERS) if paper is None else [_key_of(paper)]
    data_folder = None if data is None else Path(data).expanduser()
    if data_folder is not None and not data_folder.is_dir():
        raise ValueError(f"data must be a folder that holds spirits.csv, but {data} is no folder")
    folder = None if figures is None else Path(figures).expanduser()
    if folder is not None:
        check_can_plot()
        folder.mkdir(parents=True, exist_ok=True)
    papers: list[Paper] = [import_module(f"acereg._reproduce.{PAPERS[key]}").PAPER for key in keys]
    steps = sum(len(one.experiments) + (len(one.figures) if folder else 0) for one in papers)
    results, drawn = [], []
    with progress_bar(progress, "Reproducing", steps) as tick, inside_task(), collected_warnings():
        for one in papers:
            findings = []
            for experiment in one.experiments:
                findings += experiment(data_folder)
                tick(1)
            results.append((one, findings))
            for name, figure in one.figures.items() if folder else ():
                if folder and (panels := figure(data_folder)):
                    drawn.append(folder / f"{name}.png")
                    draw(panels, one.citation.partition(")")[0] + ")", drawn[-1])
                tick(1)
    return Reproduction(results, drawn)


def _key_of(paper: str) -> str:
    """A paper's key, from that or from its authors, or its first author."""
    name = str(paper).lower().replace("_", "-")
    for key, module in PAPERS.items():
        if name in (module.replace("_", "-"), module.partition("_")[0]):
            return key
    return check_choice("the paper", name, list(PAPERS))
