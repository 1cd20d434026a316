"""Rewrite the counts in docs/reproduction.md, each paper's tables, and the file of all results.

python docs/examples/tabulate.py FOLDER_WITH_SPIRITS_CSV
"""

import re
import sys
from pathlib import Path

import pandas as pd

import acereg
from acereg._reproduce.running import STATUSES, WOULD

DOCS = Path(__file__).resolve().parent.parent
ALL_RESULTS = DOCS / "published-results.csv"
MOST_LISTED = 50  # of a paper's results; past that, its page lists only those that miss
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


def place_and_label(record):
    """The table, section or example in which the paper gives a result, and its name there."""
    if record["kind"] == "comparison":
        return "Comparisons", record["result"]
    return tuple(re.split("[:,] ", record["result"], maxsplit=1))


def listed(records):
    few = len(records) <= MOST_LISTED
    return [record for record in records if few or record["status"] != "reproduced"]


def part(title, records, chosen, mark):
    """One of a paper's tables or examples."""
    rows = [["Result", "Published", "Ours (sd)", "Status", "Inference"]]
    for record in (record for record in records if record in chosen):
        status, inference = record["status"] + mark(record["note"]), ""
        if other := record["inference"]:
            inference = f"{shown(other)}, {WOULD[other['would_be']]}"
            inference += mark(f"Inference: {other['reading']}")
        label = place_and_label(record)[1]
        rows.append([label, record["published"], shown(record), status, inference])
    if not any(row[-1] for row in rows[1:]):
        rows = [row[:-1] for row in rows]
    count = f"Of its {len(records)} results, all but these reproduce.\n\n"
    return f"### {title}\n\n{count if len(rows) <= len(records) else ''}{table(*rows)}"


def tables(records):
    """One paper's results, under the table, section or example in which it gives them."""
    parts, notes, chosen = {}, {}, listed(records)
    for record in sorted(records, key=lambda record: record["kind"] == "comparison"):
        parts.setdefault(place_and_label(record)[0], []).append(record)

    def mark(note):
        """Its number; or two, if it ends with another note."""
        for other in filter(None, (record["note"] for record in records)):
            if note and note.endswith(f" {other}"):
                return (mark(note.removesuffix(f" {other}")) + mark(other)).replace("] [", ", ")
        return f" [{notes.setdefault(note, len(notes) + 1)}]" if note else ""

    whole = [title for title, own in parts.items() if not any(record in chosen for record in own)]
    named = ", ".join(f"{title} ({len(parts[title])})" for title in whole)
    blocks = (
        [f"Every result reproduces in these parts, whose counts are in brackets: {named}."]
        if whole
        else []
    )
    blocks += [part(title, own, chosen, mark) for title, own in parts.items() if title not in whole]
    footnotes = "\n".join(f"{number}. {note}" for note, number in notes.items())
    return "\n\n".join([*blocks, "### Notes", footnotes])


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
    frame = pd.json_normalize(records).dropna(axis=1, how="all")
    frame.to_csv(ALL_RESULTS, index=False, float_format="%.4g")
    print(counts(records))


if __name__ == "__main__":
    main()
