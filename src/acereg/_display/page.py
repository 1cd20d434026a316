"""One self-contained HTML page of summaries and panels. It has no script, and fetches nothing."""

import base64
import html
import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from acereg._display.panels import Panel
from acereg._display.plots import draw
from acereg._display.report import Section, Summary, printable, table_html

_DOTS_PER_INCH = 170  # sharp in print, where a panel is about two inches wide
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff;
       max-width: 66rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; overflow-wrap: break-word; }
h1 { font-size: 1.7em; line-height: 1.2; margin: 0 0 .5em; }
h2 { font-size: 1.25em; color: #14508c; border-bottom: 1px solid; margin: 1.6em 0 .6em; }
h3 { font-size: 1em; margin: 1em 0 .3em; }
h2, h3 { break-after: avoid; }
nav { display: flex; flex-wrap: wrap; gap: .2em 1.2em; }
a { color: #14508c; }
.table { overflow-x: auto; margin: .9em 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; }
th, td { padding: .2em 1.2em .2em 0; vertical-align: top; border-bottom: 1px solid #dfe3e8; }
th { border-bottom-color: #57606a; }
th:last-child, td:last-child { padding-right: 0; }
td.long { overflow-wrap: anywhere; min-width: 7em; }
td[style$="right"] { white-space: nowrap; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f4f6f8; padding: .7em;
      font-size: .85em; }
ul { color: #424a53; padding-left: 1.2em; }
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(17rem, 100%), 1fr));
          gap: .5rem; margin: .9em 0; }
img { width: 100%; }
tr, img, li { break-inside: avoid; }
@media (max-width: 36rem) { table { font-size: .78em; } th, td { padding-right: .6em; } }
@media (min-width: 36rem) { td:first-child:not(.long) { white-space: nowrap; } }
@page { margin: 16mm; }
@media print {
  body { font-size: 10pt; max-width: none; padding: 0; }
  nav { display: none; }
  .table { overflow: visible; }
  .panels { grid-template-columns: repeat(3, 1fr); }
}
"""


@dataclass(frozen=True)
class Chapter:
    """A headed part of a page. Each block is a summary, a row of panels, or a remark."""

    heading: str
    blocks: Sequence[Summary | Sequence[Panel] | str]


def page(title: str, chapters: Sequence[Chapter]) -> str:
    links = (f'<a href="#part-{k}">{_text(c.heading)}</a>' for k, c in enumerate(chapters))
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{_text(title)}</h1>\n<nav>{' '.join(links)}</nav>",
    ]
    for k, chapter in enumerate(chapters):
        lines.append(f'<h2 id="part-{k}">{_text(chapter.heading)}</h2>')
        for block in chapter.blocks:
            if isinstance(block, Summary):
                lines.append(_summary(block, title, chapter.heading))
            else:
                lines.append(f"<p>{_text(block)}</p>" if isinstance(block, str) else _grid(block))
    return "\n".join([*lines, "</body>\n</html>\n"])


def _summary(summary: Summary, page_title: str, heading: str) -> str:
    if not summary._parts:
        return summary._repr_html_()
    title, facts, sections, notes = summary._parts
    title = title.replace(f": {page_title}", "")
    tables = [Section.of_facts(facts), *sections] if facts else sections
    parts = [f"<h3>{_text(title)}</h3>"] if title not in ("", page_title, heading) else []
    parts += [f'<div class="table">{table_html(table)}</div>' for table in tables]
    if notes:
        parts += ["<ul>", *(f"<li>{_text(note)}</li>" for note in notes), "</ul>"]
    return "\n".join(parts)


def _grid(panels: Sequence[Panel]) -> str:
    """A picture for each panel, so that the page can lay them out to suit its width."""
    # Off the main thread a figure is not handed to pyplot, which would show it in a notebook.
    with ThreadPoolExecutor(1) as thread:
        figures = list(thread.map(lambda panel: draw([panel]), panels))
    shared = [f.axes[0] for f, panel in zip(figures, panels, strict=True) if panel.common_scale]
    limits = [limit for axes in shared for limit in axes.get_ylim()]
    for axes in shared:
        axes.set_ylim(min(limits), max(limits))
    images = []
    for figure, panel in zip(figures, panels, strict=True):
        figure.savefig(
            picture := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None}
        )
        about = ": ".join(filter(None, [f"{panel.y_label} against {panel.x_label}", panel.title]))
        source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
        images.append(f'<img alt="{_text(about)}" src="{source}">')
    return "\n".join(['<div class="panels">', *images, "</div>"])


def _text(text: str) -> str:
    return html.escape(printable(text))
