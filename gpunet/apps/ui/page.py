"""The page. Every text from a file goes into a label or a table cell, which never parse it."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

from gpunet._support.text import counted, printable
from gpunet.algorithms.ranking import result
from gpunet.apps.ui import controls
from gpunet.apps.ui.session import Run, Session

CAPTIONS = {
    "spy": "Adjacency matrix",
    "spectrum": "Spectrum so far",
    "bounds": "Bounds on the best nodes",
    "ranking": "Result",
}
CARD = "w-full shadow-none border border-gray-200 gap-2"


def build(session: Session, max_bytes: int) -> None:
    ui.colors(primary="#1f5fa8", negative="#d1495b")
    ui.add_css(".q-uploader__list, .q-uploader__subtitle { display: none }")
    with ui.row().classes("items-baseline gap-x-3 gap-y-0"):
        ui.label("gpunet").classes("text-2xl font-bold text-primary")
        ui.label("the most important nodes of a network, with proof").classes("text-gray-600")
    with ui.element().classes(
        "w-full max-w-[100rem] grid gap-4 items-start grid-cols-1 md:grid-cols-[21rem_minmax(0,1fr)]"
    ):
        with ui.column():
            with ui.card().classes(CARD):
                controls.sources(session, max_bytes)
            with ui.card().classes(CARD):
                controls.search(session)
        with ui.column():
            with ui.card().classes(CARD):
                _following(lambda: session._network, lambda: _network(session))
                ui.label().props("role=alert").classes(
                    "text-negative wrap-anywhere"
                ).bind_text_from(session, "_problem", printable).bind_visibility_from(
                    session, "_problem", bool
                )
                ui.label().props("role=status").classes("text-gray-600").bind_text_from(
                    session, "_stage"
                ).bind_visibility_from(session, "_stage", bool)
                ui.linear_progress(show_value=False).bind_value_from(
                    session, "_share"
                ).bind_visibility_from(session, "_busy")
            _following(lambda: session._shown, lambda: _result(session._shown))
            with ui.element().classes(
                "w-full grid gap-2 grid-cols-1 sm:grid-cols-2 2xl:grid-cols-4"
            ):
                for name, caption in CAPTIONS.items():
                    _picture(session, name, caption)
            _following(lambda: session._runs, lambda: _history(session))


def _following(state: Callable[[], Any], draw: Callable[[], None]) -> None:
    """Draw this part again whenever its state is another object."""
    part, seen = ui.refreshable(draw), [state()]
    part()

    def check() -> None:
        if (now := state()) is not seen[0]:
            seen[0] = now
            part.refresh()

    ui.timer(0.15, check)


def _picture(session: Session, name: str, caption: str) -> None:
    with (
        ui.card()
        .classes(CARD)
        .bind_visibility_from(session, "_pictures", lambda shown: bool(shown.get(name)))
    ):
        ui.label(caption).classes("text-gray-600")
        image = ui.image().props(f'no-transition no-spinner loading=eager alt="{caption}"')
        image.bind_source_from(session, "_pictures", lambda shown: shown.get(name, ""))


def _network(session: Session) -> None:
    if (network := session._network) is None:
        ui.label("Load a file or draw a model, and then press Find nodes.")
        return
    graph = network.graph
    controls.heading(printable(network.name)).classes("wrap-anywhere")
    ui.label(f"{repr(graph)[8:-1]}; {counted(graph.n_loops, 'self-loop')} ignored")
    for note in (
        graph._history + ["its weights count only if you tick weighted"] * graph.has_weights
    ):
        ui.label(f"Note: {printable(note)}.").classes("text-gray-600 wrap-anywhere")
    if graph.directed:
        ui.button("Drop the directions", on_click=session._drop_directions).props(
            "outline no-caps dense"
        )


def _result(run: Run | None) -> None:
    if run is None:
        return
    ranking, (names, *rows) = run.ranking, result.table(run.ranking)
    with ui.card().classes(CARD):
        controls.heading(result.headline(ranking)).classes(
            "text-green-800" if ranking.certified else "text-negative"
        )
        ending = ranking.parameters.get("convergence")
        facts = [printable(run.network.name), f"method {ranking.method}"]
        facts += [
            "eigenpair limit reached" if ending == "limit" else f"{ending} convergence"
        ] * bool(ending)
        facts += [
            counted(run.eigenpairs, "eigenpair"),
            counted(ranking.matvecs, "product"),
            f"{run.seconds:.2g} s",
        ]
        ui.label(" · ".join(facts)).classes("text-gray-600 wrap-anywhere")
        ui.table(
            columns=[{"name": name, "label": name, "field": name, "align": "left"} for name in names],
            rows=[dict(zip(names, row, strict=True)) for row in rows], row_key="rank",
            pagination=25 if len(rows) > 25 else None,
        ).props("dense flat").classes("w-full")  # fmt: skip
        for remark in result.remarks(ranking) + run.warnings:
            ui.label(remark)
        saved = ' (after gn.write(A, "network.graphml"))' * (
            "gpunet top network.graphml" in run.command
        )
        for caption, line in (("In Python", run.python), (f"In a shell{saved}", run.command)):
            ui.label(caption).classes("text-xs text-gray-600")
            ui.label(line).classes(
                "w-full font-mono text-sm bg-gray-100 p-2 select-all wrap-anywhere"
            )
        with ui.row().classes("gap-2"):
            for kind, caption in (
                ("csv", "Export CSV"),
                ("json", "Export JSON"),
                ("mat", "Export .mat"),
            ):
                ui.button(
                    caption,
                    on_click=lambda kind=kind: ui.download.content(
                        run.exported(kind), f"top.{kind}"
                    ),
                ).props("outline no-caps")


def _history(session: Session) -> None:
    if not session._runs:
        return
    with ui.card().classes(CARD):
        controls.heading("Previous results")
        for run in reversed(session._runs):
            with ui.row().classes("items-baseline gap-2 no-wrap"):
                ui.button("Show", on_click=lambda run=run: setattr(session, "_shown", run)).props(
                    "flat dense no-caps"
                )
                best = ", ".join(map(printable, run.ranking.labels[:5]))
                ui.label(
                    f"{printable(run.network.name)} · {result.headline(run.ranking)} · {best}"
                ).classes("wrap-anywhere")
