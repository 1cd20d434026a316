"""Rewrite the tables of docs/reproduction.md from what `acereg reproduce --json` prints.

acereg reproduce --json --data FOLDER | python docs/examples/tabulate.py
"""

import itertools
import json
import sys
from collections import Counter
from pathlib import Path

PAGE = Path(__file__).resolve().parent.parent / "reproduction.md"
MARKER = "<!-- docs/examples/tabulate.py writes the rest. -->\n"
TITLES = {
    "ace": "Breiman and Friedman (1982): ACE",
    "rose": "Young and He (1997): ROSE",
    "monotone-splines": "Winsberg and Ramsay (1980): monotone splines",
    "sir": "Chen and Li (1998): sliced inverse regression",
    "projection-pursuit": "Henry (1983): projection pursuit",
}
STATUSES = ["reproduced", "close", "not reproduced", "data not available"]


def table(*rows: list[object]) -> list[str]:
    ruled = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    cells = [
        [str(cell).replace("|", "&#124;").replace("<", "&lt;") for cell in row] for row in ruled
    ]
    return ["", *("| " + " | ".join(row) + " |" for row in cells)]


def sentence(note: str) -> str:
    return note[0].upper() + note[1:].removesuffix(".") + "."


papers = {
    key: list(records)
    for key, records in itertools.groupby(json.load(sys.stdin), lambda record: record["paper"])
}
counts = {key: Counter(record["status"] for record in records) for key, records in papers.items()}
lines = table(
    ["Paper", *(status.capitalize() for status in STATUSES)],
    *([f"`{key}`", *(counts[key][status] for status in STATUSES)] for key in papers),
)
for key, records in papers.items():
    notes = list(dict.fromkeys(record["note"] for record in records if record["note"]))
    rows = [["Result", "Published", "Ours (sd)", "Status", "Note"]]
    for record in records:
        ours = "" if record["ours"] is None else f"{record['ours']:.4g}"
        ours += "" if record["spread"] is None else f" ({record['spread']:.2g})"
        note = notes.index(record["note"]) + 1 if record["note"] else ""
        rows.append([record["result"], record["published"], ours, record["status"], note])
    lines += ["", f"## {TITLES[key]}", *table(*rows), ""]
    lines += [f"{number}. {sentence(note)}" for number, note in enumerate(notes, start=1)]
PAGE.write_text(PAGE.read_text().partition(MARKER)[0] + MARKER + "\n".join(lines) + "\n")
