"""The report's HTML: the drawing and the top nodes, the other findings, a profile and pictures."""

from pathlib import Path
from string import Template

import gpunet as gn
from gpunet._support.text import html_table
from gpunet.algorithms.profile import profile
from gpunet.apps import profile_table
from gpunet.apps.overview import sections
from gpunet.apps.overview.findings import Findings
from gpunet.apps.report.pictures import pictures
from gpunet.graph.graph import described_with_reading

TEMPLATE = Path(__file__).with_name("page.html")


def page(findings: Findings, title: str, notes: list[str]) -> str:
    """The whole page, which needs no other file."""
    graph = findings.graph
    parts = {
        "ranking": sections.top_list(findings.main_ranking),
        "drawing": findings.drawing(findings.main_ranking),
        "findings": sections.below_the_opening(findings),
        "profile": html_table("", profile_table.as_table(profile(graph)), headings=False),
        "figures": "".join(_figure(x.caption, x.draw()) for x in pictures(findings)),
    }
    # The remarks are read only now, as all the work above adds to them.
    as_sentences = [f"{note[:1].upper()}{note[1:]}." for note in notes]
    return Template(TEMPLATE.read_text(encoding="utf-8")).substitute(
        parts,
        style=sections.STYLE,
        title=sections.as_text(title),
        described=sections.as_text(described_with_reading(graph)),
        notes=sections.sentences(as_sentences + findings.remarks),
        version=gn.__version__,
    )


def _figure(caption: str, url: str) -> str:
    return f'<figure><img alt="{caption}" src="{url}"><figcaption>{caption}</figcaption></figure>'
