"""A ranking on the page: the drawing, the table, the downloads, and earlier results."""

import asyncio
from functools import partial

from nicegui import ui

from gpunet._support.text import counted, printable
from gpunet.algorithms.ranking import result
from gpunet.apps.overview import sections
from gpunet.apps.ui import widgets
from gpunet.apps.ui.run import Run
from gpunet.apps.ui.session import Session
from gpunet.apps.ui.widgets import ASIDE

EXPORTS = {"csv": "Export CSV", "json": "Export JSON", "mat": "Export .mat"}
SIDE_BY_SIDE = "w-full flex flex-wrap gap-4 items-center"
CODE = "w-full font-mono text-sm bg-gray-100 p-2 select-all wrap-anywhere"
SHARE = "of the first"
BOUNDS = ("lower", "upper")  # which a phone has no room for

ROWS_PER_PAGE = 25
LABELS_IN_HISTORY = 5


def result_card(session: Session) -> None:
    """The ranking that is shown."""
    run = session.shown
    if run is None:
        return
    ranking = run.ranking
    with widgets.card():
        colour = "text-green-800" if ranking.certified else "text-negative"
        widgets.heading(result.headline(ranking)).classes(colour)
        ui.label(run.measure.meaning).classes(ASIDE)
        with ui.element().classes(SIDE_BY_SIDE):
            drawing = ui.image().classes("max-w-2xl grow basis-[22rem]")
            drawing.bind_source_from(session, "pictures", lambda urls: urls.get("network", ""))
            drawing.props('no-transition no-spinner loading=eager ratio=1.2 alt="The network"')
            _table(run)
        for remark in result.remarks(ranking) + run.warnings:
            ui.label(printable(remark))
        ui.label(" · ".join(_facts_of(run))).classes(ASIDE)
        with ui.row().classes("gap-2"):
            for suffix, caption in EXPORTS.items():
                _button(caption, partial(_download, run, suffix))
            _button("Export all nodes", partial(_download_all, session))
        saving = ' (after gn.write(A, "network.graphml"))' if run.network.must_be_saved else ""
        _code("In Python", run.python)
        _code(f"In a shell{saving}", run.command)


def lookup_card(session: Session) -> None:
    """A field for a name, and the facts of that node."""

    def facts() -> None:
        with ui.element().classes("grid gap-x-4 grid-cols-1 sm:grid-cols-[auto_1fr]"):
            for heading, text in session.looked_up:
                ui.label(heading).classes(ASIDE)
                ui.label(text).classes("wrap-anywhere max-sm:mb-1")

    def look_up() -> None:
        session.look_up(name.value or "")

    with widgets.card().bind_visibility_from(session, "shown", bool) as card:
        card.props('role=search aria-label="One node"')
        with ui.row().classes("items-end gap-2 no-wrap"):
            name = ui.input("name of a node").props("dense").on("keydown.enter", look_up)
            _button("Look up", look_up).classes("whitespace-nowrap")
        widgets.follow(lambda: session.looked_up, facts)


def history_card(session: Session) -> None:
    """The user's searches, the last one first."""
    if not session.runs:
        return
    with widgets.card():
        widgets.heading("Previous results")
        for run in reversed(session.runs):
            best = ", ".join(map(printable, run.ranking.labels[:LABELS_IN_HISTORY]))
            summary = [printable(run.network.name), result.headline(run.ranking), best]
            with ui.row().classes("items-baseline gap-2 no-wrap"):
                ui.button("Show", on_click=partial(session.show, run)).props("flat dense no-caps")
                ui.label(" · ".join(summary)).classes("wrap-anywhere")


def _table(run: Run) -> None:
    names, *rows = result.table(run.ranking)
    records = [dict(zip(names, row, strict=True)) for row in rows]
    for record, share in zip(records, sections.shares(run.ranking), strict=True):
        record[SHARE] = sections.as_percent(share)
    columns = []
    for name in ("rank", "node", SHARE, "value", *BOUNDS):
        classes = "max-sm:hidden" if name in BOUNDS else ""
        column = {"name": name, "label": name, "field": name, "align": "left"}
        columns.append(column | {"classes": classes, "headerClasses": classes})
    pagination = ROWS_PER_PAGE if len(rows) > ROWS_PER_PAGE else None
    table = ui.table(columns=columns, rows=records, row_key="rank", pagination=pagination)
    table.props("dense flat").classes("max-w-full max-sm:w-full")


def _facts_of(run: Run) -> list[str]:
    facts = [printable(run.network.name), f"method {run.ranking.method}"]
    if ending := run.ranking.parameters.get("convergence"):
        facts.append("eigenpair limit reached" if ending == "limit" else f"{ending} convergence")
    if run.eigenpairs:
        facts.append(counted(run.eigenpairs, "eigenpair"))
    facts.append(counted(run.ranking.matvecs, "product"))
    return facts if run.seconds is None else [*facts, f"{run.seconds:.2g} s"]


def _button(caption: str, on_click: object) -> ui.button:
    return ui.button(caption, on_click=on_click).props("outline no-caps")  # type: ignore[arg-type]


def _code(caption: str, line: str) -> None:
    ui.label(caption).classes("text-xs text-gray-600")
    ui.label(line).classes(CODE)


def _download(run: Run, suffix: str) -> None:
    ui.download.content(run.exported(suffix), f"top.{suffix}")


async def _download_all(session: Session) -> None:
    """It may take long, so it is a job, which shows its progress and can be stopped."""
    client = ui.context.client
    files: list[bytes] = []
    session.tabulate(files.append)
    while session.worker.is_busy and not files:
        await asyncio.sleep(widgets.POLL_SECONDS)
    if files:
        client.download(files[0], "nodes.csv")
