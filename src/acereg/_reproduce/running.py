"""Recomputing the papers' results."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from acereg._base.checks import check_choice
from acereg._base.errors import collected_warnings
from acereg._base.progress import inside_task, progress_bar
from acereg._base.types import FilePath
from acereg._display.plots import check_can_plot, draw
from acereg._display.report import Reportable, Section, Summary
from acereg._reproduce.findings import Finding, Paper
from acereg._reproduce.published import judge, read_published

if TYPE_CHECKING:
    import pandas as pd

#: Each paper's module. They use the public interface, and so are imported only when run.
PAPERS = {
    "ace": "breiman_friedman",
    "rose": "young_he",
    "monotone-splines": "winsberg_ramsay",
    "sir": "chen_li",
    "projection-pursuit": "henry",
}
STATUSES = ("reproduced", "close", "not reproduced", "data not available")
#: How an inference's status is worded, so that it is not taken for the row's.
WOULD = {
    "reproduced": "would reproduce",
    "close": "would be close",
    "not reproduced": "would miss",
}


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction(Reportable):
    """The result of `reproduce`. It prints as one table for each paper.

    Its counts are of the papers' own results. Comparisons are listed and counted apart.

    Attributes:
        figures: The pictures that were drawn.
    """

    _findings: list[tuple[Paper, list[Finding]]]
    figures: list[Path]

    def records(self) -> list[dict[str, Any]]:
        """The rows, as the dicts that `acereg reproduce --json` prints.

        Returns:
            For each row: `paper`; `result`, its label; `published`, as printed; `ours`; `spread`,
            the standard deviation over seeds; `status`; `note`; `kind`, which is "result" or
            "comparison"; and `inference`. That is None, or a dict for another reading of the
            paper, with `reading`, `ours`, `spread` and `would_be`, the status if it were right.
        """
        return [
            {
                "paper": paper.key,
                "result": finding.result,
                "published": finding.published,
                "ours": finding.ours,
                "spread": finding.spread,
                "status": finding.status,
                "note": finding.note,
                "kind": finding.kind,
                "inference": _inference_record(finding.inference),
            }
            for paper, findings in self._findings
            for finding in findings
        ]

    def to_frame(self) -> "pd.DataFrame":
        """The `records` as a data frame, with a column such as `inference_ours` for each part."""
        import pandas as pd

        absent = dict.fromkeys(["reading", "ours", "spread", "would_be"])
        records = [row | {"inference": row["inference"] or absent} for row in self.records()]
        return pd.json_normalize(records, sep="_")

    def summary(self) -> Summary:
        """The counts, the tables and their notes."""
        notes: dict[str, int] = {}

        def mark(note: str) -> str:
            return f" [{notes.setdefault(note, len(notes) + 1)}]" if note else ""

        def lines(finding: Finding) -> list[list[str]]:
            status = finding.status + mark(finding.note)
            main_row = [finding.result, finding.published, finding.shown, status]
            if (other := finding.inference) is None:
                return [main_row]
            verdict = f"({WOULD[other.status]})"
            return [
                main_row,
                ["    inference", "", other.shown, verdict + mark(f"Inference: {other.result}")],
            ]

        sections = [
            Section([kind.capitalize(), "Published", "Ours (sd)", "Status"], rows, title)
            for paper, findings in self._findings
            for kind, title in [("result", paper.citation), ("comparison", "")]
            if (rows := [line for one in findings if one.kind == kind for line in lines(one)])
        ]
        records = self.records()
        statuses = [record["status"] for record in records if record["kind"] == "result"]
        facts = [
            ("The papers' own results", len(statuses)),
            *((status.capitalize(), statuses.count(status)) for status in STATUSES),
            ("Comparisons, counted apart", len(records) - len(statuses)),
        ]
        footnotes = [f"[{number}] {note}" for note, number in notes.items()]
        if any(record["inference"] for record in records):
            footnotes.append(
                "An inference tries another reading of the paper, found after the fact. "
                "It changes no status."
            )
        return Summary.of("Published results, recomputed", facts, sections, footnotes)


def _inference_record(inference: Finding | None) -> dict[str, object] | None:
    if inference is None:
        return None
    return {
        "reading": inference.result,
        "ours": inference.ours,
        "spread": inference.spread,
        "would_be": inference.status,
    }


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

    Returns:
        The rows, which print as tables. `to_frame()` gives them as a data frame.

    Examples:
        >>> import acereg
        >>> rows = acereg.reproduce("sir").to_frame().set_index("result")
        >>> rows.loc["Table 5.7: eigenvalue 1", ["published", "status"]].tolist()
        ['.80', 'reproduced']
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
    printed = {key: read_published(PAPERS[key]) for key in keys}
    steps = sum(len(printed[one.key]) + (len(one.figures) if folder else 0) for one in papers)
    results, drawn = [], []
    with progress_bar(progress, "Reproducing", steps) as tick, inside_task(), collected_warnings():
        for one in papers:
            computed = []
            for experiment in one.experiments:
                for ours in one.run(experiment, data_folder):
                    computed.append(ours)
                    tick(1)
            tick(len(printed[one.key]) - len(computed))  # those that have no data
            cited = Paper(one.key, one.citation, [], {})  # so that a pickle names no function
            results.append((cited, judge(printed[one.key], computed)))
            for name, figure in one.figures.items() if folder else ():
                if folder and (panels := one.run(figure, data_folder)):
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
