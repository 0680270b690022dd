"""The page. Every text from a file goes into a label or a table cell, which never parse it."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from gpunet._support.text import counted, printable
from gpunet.algorithms.ranking import result
from gpunet.apps.ui import controls
from gpunet.apps.ui.session import Run, Session
from gpunet.graph.graph import described, notes_of
from gpunet.plot.style import ACCENT, INK

CAPTIONS = {
    "spy": "Adjacency matrix",
    "spectrum": "Spectrum so far",
    "bounds": "Bounds on the best nodes",
    "ranking": "Result",
}
EXPORTS = {"csv": "Export CSV", "json": "Export JSON", "mat": "Export .mat"}

TWO_COLUMNS = (
    "w-full max-w-[100rem] grid gap-4 items-start grid-cols-1 md:grid-cols-[21rem_minmax(0,1fr)]"
)
GALLERY = "w-full grid gap-2 grid-cols-1 sm:grid-cols-2 2xl:grid-cols-4"
ASIDE = "text-gray-600 wrap-anywhere"
CODE = "w-full font-mono text-sm bg-gray-100 p-2 select-all wrap-anywhere"

POLL_SECONDS = 0.15
ROWS_PER_PAGE = 25
LABELS_IN_HISTORY = 5


def build(session: Session, max_bytes: int) -> None:
    """Lay the page out for one browser."""
    ui.colors(primary=INK, negative=ACCENT)
    ui.add_css(".q-uploader__list, .q-uploader__subtitle { display: none }")
    with ui.row().classes("items-baseline gap-x-3 gap-y-0"):
        ui.label("gpunet").classes("text-2xl font-bold text-primary")
        ui.label("the most important nodes of a network, with proof").classes("text-gray-600")

    with ui.element().classes(TWO_COLUMNS):
        with ui.column():
            with _card():
                controls.sources(session, max_bytes)
            with _card():
                controls.SearchForm(session)
        with ui.column():
            with _card():
                _follow(lambda: session.network, lambda: _network(session))
                _status(session)
            _follow(lambda: session.shown, lambda: _result(session.shown))
            with ui.element().classes(GALLERY):
                for name, caption in CAPTIONS.items():
                    _picture(session, name, caption)
            _follow(lambda: session.runs, lambda: _history(session))


def _card() -> ui.card:
    return ui.card().classes("w-full shadow-none border border-gray-200 gap-2")


def _follow(state: Callable[[], object], draw: Callable[[], None]) -> None:
    """Draw this part again whenever its state is another object."""
    part = ui.refreshable(draw)
    drawn = state()
    part()

    def check() -> None:
        nonlocal drawn
        if state() is not drawn:
            drawn = state()
            part.refresh()

    ui.timer(POLL_SECONDS, check)


def _status(session: Session) -> None:
    problem = ui.label().props("role=alert").classes("text-negative wrap-anywhere")
    problem.bind_text_from(session, "problem", printable)
    problem.bind_visibility_from(session, "problem", bool)
    stage = ui.label().props("role=status").classes("text-gray-600")
    stage.bind_text_from(session, "stage")
    stage.bind_visibility_from(session, "stage", bool)
    bar = ui.linear_progress(show_value=False)
    bar.bind_value_from(session, "share")
    bar.bind_visibility_from(session, "is_busy")


def _picture(session: Session, name: str, caption: str) -> None:
    with _card() as card:
        card.bind_visibility_from(session, "pictures", lambda urls: bool(urls.get(name)))
        ui.label(caption).classes("text-gray-600")
        image = ui.image().props(f'no-transition no-spinner loading=eager alt="{caption}"')
        image.bind_source_from(session, "pictures", lambda urls: urls.get(name, ""))


def _network(session: Session) -> None:
    network = session.network
    if network is None:
        ui.label("Load a file or draw a model, and then press Find nodes.")
        return
    graph = network.graph
    controls.heading(printable(network.name)).classes("wrap-anywhere")
    ui.label(f"{described(graph)}; {counted(graph.n_loops, 'self-loop')} ignored")
    notes = notes_of(graph, loops=False)
    if graph.has_weights:
        notes.append("its weights count only if you tick weighted")
    for note in notes:
        ui.label(f"Note: {printable(note)}.").classes(ASIDE)
    if graph.directed:
        button = ui.button("Drop the directions", on_click=session.drop_directions)
        button.props("outline no-caps dense")


def _result(run: Run | None) -> None:
    if run is None:
        return
    ranking = run.ranking
    names, *rows = result.table(ranking)
    with _card():
        colour = "text-green-800" if ranking.certified else "text-negative"
        controls.heading(result.headline(ranking)).classes(colour)
        ui.label(" · ".join(_facts_of(run))).classes(ASIDE)
        table = ui.table(
            columns=[
                {"name": name, "label": name, "field": name, "align": "left"} for name in names
            ],
            rows=[dict(zip(names, row, strict=True)) for row in rows],
            row_key="rank",
            pagination=ROWS_PER_PAGE if len(rows) > ROWS_PER_PAGE else None,
        )
        table.props("dense flat").classes("w-full")
        for remark in result.remarks(ranking) + run.warnings:
            ui.label(remark)

        saving = ' (after gn.write(A, "network.graphml"))' if run.network.must_be_saved else ""
        _code("In Python", run.python)
        _code(f"In a shell{saving}", run.command)
        with ui.row().classes("gap-2"):
            for suffix, caption in EXPORTS.items():
                ui.button(caption, on_click=partial(_download, run, suffix)).props(
                    "outline no-caps"
                )


def _facts_of(run: Run) -> list[str]:
    facts = [printable(run.network.name), f"method {run.ranking.method}"]
    if ending := run.ranking.parameters.get("convergence"):
        facts.append("eigenpair limit reached" if ending == "limit" else f"{ending} convergence")
    work = [counted(run.eigenpairs, "eigenpair"), counted(run.ranking.matvecs, "product")]
    return [*facts, *work, f"{run.seconds:.2g} s"]


def _code(caption: str, line: str) -> None:
    ui.label(caption).classes("text-xs text-gray-600")
    ui.label(line).classes(CODE)


def _download(run: Run, suffix: str) -> None:
    ui.download.content(run.exported(suffix), f"top.{suffix}")


def _history(session: Session) -> None:
    if not session.runs:
        return
    with _card():
        controls.heading("Previous results")
        for run in reversed(session.runs):
            best = ", ".join(map(printable, run.ranking.labels[:LABELS_IN_HISTORY]))
            summary = [printable(run.network.name), result.headline(run.ranking), best]
            with ui.row().classes("items-baseline gap-2 no-wrap"):
                ui.button("Show", on_click=partial(session.show, run)).props("flat dense no-caps")
                ui.label(" · ".join(summary)).classes("wrap-anywhere")
