"""A report as one HTML page that needs no other file, no script and no network."""

import base64
import html

from borealis_mpi.analysis.canvas import rendered
from borealis_mpi.analysis.document import Appendix, Document, Plot, Step, Table, printable

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 76rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; }
h2 { font-size: 1.15rem; margin-top: 2rem; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .15rem 1.25rem; }
dt, figcaption, .note { color: #515c6b; }
dd, figure { margin: 0; }
ul { padding-left: 1.2rem; }
.findings { list-style: none; padding: 0; }
pre { margin: .3rem 0 .8rem; padding: .4rem .75rem; background: #f3f5f7; font-size: .875rem;
      overflow-x: auto; user-select: all; }
details { margin-top: 2rem; border-top: 1px solid #dde2e8; padding-top: 1rem; }
summary { font-size: 1.15rem; font-weight: bold; cursor: pointer; }
.findings li { margin: .35rem 0; padding: .4rem .75rem;
               border-left: .3rem solid #98a2b0; background: #f3f5f7; }
.findings .ok { border-color: #1a7f55; background: #edf7f2; }
.findings .warning { border-color: #c25400; background: #fdf1e6; }
li b { display: inline-block; min-width: 6.5rem; }
.figures { display: grid; gap: 1.5rem; margin-top: 1.5rem;
           grid-template-columns: repeat(auto-fit, minmax(min(30rem, 100%), 1fr)); }
img { max-width: 100%; }
figcaption, .note, table { font-size: .875rem; }
.tables { display: flex; flex-wrap: wrap; gap: 0 4rem; }
section { max-width: 100%; }
.scrolls { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { padding: .2rem .6rem; text-align: right; border-bottom: 1px solid #dde2e8; }
th:first-child, td:first-child { text-align: left; }
@media (max-width: 30rem) {
  table { font-size: .75rem; }
  th, td { padding: .2rem .25rem; }
  th { white-space: normal; overflow-wrap: normal; }
  td:first-child { white-space: normal; overflow-wrap: break-word; max-width: 11rem; }
}
"""


def as_page(document: Document) -> str:
    facts = [_element("dt", name) + _element("dd", fact) for name, fact in document.facts.items()]
    findings = [
        f'<li class="{status}"><b>{status}</b> {_escaped(finding)} {_element("strong", advice or "")}</li>'
        for status, finding, advice in document.diagnoses.values()
    ]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            _element("title", document.title),
            f"<style>{_STYLE}</style>\n</head>\n<body>",
            _element("h1", document.title),
            *_within("<dl>", facts, "</dl>"),
            *_within('<ul class="findings">', findings, "</ul>"),
            *_body(document),
            *_within("<h2>What to do next</h2>\n<ul>", [*map(_step, document.steps)], "</ul>"),
            *(_folded(document.appendix) if document.appendix else ()),
            "</body>\n</html>\n",
        ]
    )


def _body(part: Document | Appendix) -> list[str]:
    return [
        *_within('<div class="figures">', [*map(_figure, part.plots)], "</div>"),
        *_within('<div class="tables">', [*map(_table, part.tables)], "</div>"),
        *(f'<p class="note">{_escaped(note)}</p>' for note in part.notes),
    ]


def _folded(appendix: Appendix) -> list[str]:
    return _within("<details>" + _element("summary", appendix.title), _body(appendix), "</details>")


def _step(step: Step) -> str:
    return f"<li>{_escaped(step.text)}{_element('pre', step.command)}</li>"


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{_escaped(text)}</{tag}>" if text else ""


def _within(opening: str, parts: list[str], closing: str) -> list[str]:
    return [opening, *parts, closing] if parts else []


def _figure(plot: Plot) -> str:
    image = base64.b64encode(rendered(plot, "png")).decode()
    return (
        f'<figure><img alt="{_escaped(plot.name.replace("-", " "))}" src="data:image/png;base64,{image}">'
        f"{_element('figcaption', plot.caption)}</figure>"
    )


def _table(table: Table) -> str:
    rows = [
        "<tr>" + "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in [("th", table.header), *(("td", row) for row in table.rows)]
    ]
    opening = f'<section>{_element("h2", table.title)}<div class="scrolls"><table>'
    return "\n".join([opening, *rows, "</table></div></section>"])
