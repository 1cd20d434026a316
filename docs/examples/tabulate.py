"""Rewrite the counts in docs/reproduction.md, and the tables on each paper's page.

python docs/examples/tabulate.py FOLDER_WITH_SPIRITS_CSV
"""

import re
import sys
from pathlib import Path

import acereg
from acereg._reproduce.running import STATUSES, WOULD

DOCS = Path(__file__).resolve().parent.parent
TITLES = {
    "ace": "Breiman and Friedman (1982): ACE",
    "rose": "Young and He (1997): ROSE",
    "monotone-splines": "Winsberg and Ramsay (1980): monotone splines",
    "sir": "Chen and Li (1998): sliced inverse regression",
    "projection-pursuit": "Henry (1983): projection pursuit",
}


def table(*rows):
    ruled = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    cells = [
        [str(cell).replace("|", "&#124;").replace("<", "&lt;") for cell in row] for row in ruled
    ]
    return "\n".join("| " + " | ".join(row) + " |" for row in cells)


def counts(records):
    """The table of how many results have each status."""

    def row(name, chosen):
        statuses = [record["status"] for record in chosen if record["kind"] == "result"]
        return [name, len(statuses), *map(statuses.count, STATUSES), len(chosen) - len(statuses)]

    rows = []
    for key, title in TITLES.items():
        link = f"[{title}](reproduction-{key}.md)"
        rows.append(row(link, [r for r in records if r["paper"] == key]))
    header = ["Paper", "Results", *map(str.capitalize, STATUSES), "Comparisons, apart"]
    return table(header, *rows, row("All five", records))


def shown(record):
    ours = "" if record["ours"] is None else f"{record['ours']:.4g}"
    return ours + ("" if record["spread"] is None else f" ({record['spread']:.2g})")


def part(title, records):
    """One of a paper's tables or examples, with its notes."""
    notes = {}

    def mark(note):
        return f" (note {notes.setdefault(note, len(notes) + 1)})" if note else ""

    rows = [["Result", "Published", "Ours (sd)", "Status", "Inference"]]
    for record in records:
        status, inference = record["status"] + mark(record["note"]), ""
        if other := record["inference"]:
            inference = f"{shown(other)}, {WOULD[other['would_be']]}"
            inference += mark(f"Inference: {other['reading']}")
        rows.append([record["result"], record["published"], shown(record), status, inference])
    if not any(record["inference"] for record in records):
        rows = [row[:-1] for row in rows]
    listed = "\n".join(f"{number}. {note}" for note, number in notes.items())
    return "\n\n".join(filter(None, [f"### {title}", table(*rows), listed]))


def tables(records):
    """One paper's results, under the table, section or example in which it gives them."""
    parts = {}
    for record in sorted(records, key=lambda record: record["kind"] == "comparison"):
        place = re.split("[:,]", record["result"])[0]
        parts.setdefault(place if record["kind"] == "result" else "Comparisons", []).append(record)
    return "\n\n".join(part(*item) for item in parts.items())


def rewrite(page, write, records):
    opening = f"<!-- docs/examples/tabulate.py writes these {write.__name__}. -->\n\n"
    before, rest = page.read_text("utf-8").split(opening)
    after = rest[rest.index("\n\n<!-- End. -->") :]
    page.write_text(before + opening + write(records) + after, "utf-8")


def main():
    if len(sys.argv) != 2 or not Path(sys.argv[1], "spirits.csv").is_file():
        sys.exit("usage: tabulate.py FOLDER, where the folder holds spirits.csv")
    records = acereg.reproduce(data=sys.argv[1]).records()
    rewrite(DOCS / "reproduction.md", counts, records)
    for key in TITLES:
        rewrite(DOCS / f"reproduction-{key}.md", tables, [r for r in records if r["paper"] == key])
    print(counts(records))


if __name__ == "__main__":
    main()
