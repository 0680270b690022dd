"""The page's layout. Text from a file goes into a label or a cell, or is escaped by `sections`."""

from nicegui import ui

from gpunet._support.text import counted, printable
from gpunet.apps.overview import sections
from gpunet.apps.ui import results, widgets
from gpunet.apps.ui.columns import columns_card
from gpunet.apps.ui.search import SearchForm
from gpunet.apps.ui.session import Session
from gpunet.apps.ui.sources import sources
from gpunet.apps.ui.widgets import card, follow
from gpunet.apps.ui.worker import Worker
from gpunet.graph.graph import described, origin_of
from gpunet.plot.style import ACCENT, INK

CAPTIONS = {
    "spectrum": "Spectrum so far",
    "bounds": "Bounds on the best nodes",
    "ranking": "Result",
    "spy": "Adjacency matrix",
}

TWO_COLUMNS = (
    "w-full max-w-[100rem] grid gap-4 items-start grid-cols-1 md:grid-cols-[21rem_minmax(0,1fr)]"
)
# On a phone the columns dissolve, so that the result can come before the forms.
COLUMN = "min-w-0 max-md:!contents"
GALLERY = "w-full grid gap-2 grid-cols-1 sm:grid-cols-2 xl:grid-cols-4"
STYLE = """
.q-uploader__list, .q-uploader__subtitle { display: none }
.q-table--dense .q-table td, .q-table--dense .q-table th { padding: 4px 6px !important }
"""


def build(session: Session, max_bytes: int) -> None:
    """Lay the page out for one browser."""
    ui.colors(primary=INK, negative=ACCENT)
    ui.add_css(STYLE + sections.STYLE)
    with ui.row().classes("items-baseline gap-x-3 gap-y-0"):
        ui.label("gpunet").classes("text-2xl font-bold text-primary")
        ui.label("the most important nodes of a network, with proof").classes("text-gray-600")

    with ui.element().classes(TWO_COLUMNS):
        with ui.column().classes(COLUMN):
            with _part(on_phone=1), card():
                sources(session, max_bytes)
            with _part(on_phone=5):
                follow(lambda: session.reading, lambda: columns_card(session))
        with ui.column().classes(COLUMN):
            with _part(on_phone=2):
                follow(lambda: session.network, lambda: _network(session))
            with _part(on_phone=4), card():
                SearchForm(session)
            with _part(on_phone=3):
                follow(lambda: session.shown, lambda: results.result_card(session))
            with _part(on_phone=6):
                _below_the_result(session)
    _status(session.worker)


def _part(on_phone: int) -> ui.element:
    return ui.column().classes(f"w-full min-w-0 max-md:order-{on_phone}")


def _below_the_result(session: Session) -> None:
    results.lookup_card(session)
    with ui.element().classes(GALLERY):
        for name, caption in CAPTIONS.items():
            _picture(session, name, caption)
    follow(lambda: session.runs, lambda: results.history_card(session))
    overview = ui.html(sanitize=False).classes("overview")
    overview.bind_content_from(session, "overview")


def _status(worker: Worker) -> None:
    """At the foot of the window, and so in sight of whichever control started the job."""
    with ui.footer().classes("bg-white text-black p-0 gap-0 flex-col"):
        problem = ui.label().props("role=alert")
        problem.classes("w-full px-4 py-2 bg-red-50 text-red-900 wrap-anywhere")
        problem.bind_text_from(worker, "problem", printable)
        problem.bind_visibility_from(worker, "problem", bool)
        stage = ui.label().props("role=status").classes("w-full px-4 py-1 bg-gray-100")
        stage.bind_text_from(worker, "stage")
        stage.bind_visibility_from(worker, "stage", bool)
        bar = ui.linear_progress(show_value=False)
        bar.bind_value_from(worker, "share")
        bar.bind_visibility_from(worker, "is_running")


def _picture(session: Session, name: str, caption: str) -> None:
    with card().bind_visibility_from(session, "pictures", lambda urls: name in urls):
        ui.label(caption).classes("text-gray-600")
        image = ui.image().props(f'no-transition no-spinner loading=eager alt="{caption}"')
        image.bind_source_from(session, "pictures", lambda urls: urls.get(name, ""))


def _network(session: Session) -> None:
    network = session.network
    if network is None:
        ui.label("Load a file or draw a model. If a file is misread, choose its columns.")
        return
    graph = network.graph
    facts = described(graph)
    if graph.n_loops:
        facts += f"; {counted(graph.n_loops, 'self-loop')} ignored"
        facts += " unless weighted" if any(network.weighting) else ""
    if graph.has_weights and not network.weighting.others:
        column = origin_of(graph).column
        weights = "its weights" if column is None else f"its weights ({printable(column)})"
        facts += f"; {weights} count only if you tick weighted"
    with ui.row().classes("items-baseline gap-x-3 gap-y-0"):
        widgets.heading(printable(network.name))
        ui.label(facts).classes("wrap-anywhere")
        if graph.reading:
            ui.label(f"Read with {graph.reading}.").classes(f"{widgets.ASIDE} wrap-anywhere")
        if graph.directed and session.reading is None:
            button = ui.button("Drop the directions", on_click=session.drop_directions)
            button.props("outline no-caps dense")
