"""The page's left side: where the network comes from, and what to find in it."""

from collections.abc import Iterable
from typing import Any

from nicegui import events, ui

from gpunet._support.memory import in_units
from gpunet.algorithms.measures import RANKED_MEASURES
from gpunet.algorithms.ranking.by_walks import METHODS
from gpunet.algorithms.ranking.top import option_names
from gpunet.apps.ui.session import Session
from gpunet.generators import catalogue

Field = ui.number | ui.select | ui.checkbox

DEFAULT_K = 10
DEFAULT_SIZES = {"nodes": 2000, "scale": 12}
LARGEST_EXACT_INTEGER = 2**53


def heading(text: str) -> ui.label:
    """The title of a card."""
    return ui.label(text).classes("text-lg font-medium")


def sources(session: Session, max_bytes: int) -> None:
    """The tabs that load a file or draw a model."""
    heading("Network")
    with ui.tabs().props("dense no-caps").classes("w-full") as tabs:
        file_tab = ui.tab("Load a file")
        model_tab = ui.tab("Draw a model")
    with ui.tab_panels(tabs, value=file_tab, animated=False).classes("w-full"):
        with ui.tab_panel(file_tab).classes("p-0"):
            _uploader(session, max_bytes)
        with ui.tab_panel(model_tab).classes("p-0 gap-2"):
            model = _choice("model", catalogue.MODELS).classes("w-full")
            form = ui.refreshable(lambda: _model_form(session, model.value))
            model.on_value_change(lambda: form.refresh())
            form()


class SearchForm:
    """The options of `top_nodes`, of which it shows those that apply."""

    def __init__(self, session: Session) -> None:
        self.session = session
        heading("Search")
        with ui.grid(columns=2).classes("w-full gap-y-1"):
            measure = _choice("measure", RANKED_MEASURES).classes("col-span-2")
            self.k = _number("how many (k)", DEFAULT_K)
            self.source = ui.input("source label").props("dense stack-label")
            self.fields: dict[str, Field] = {
                "measure": measure,
                "rtol": _number("tolerance (rtol)", 1e-6),
                "function": _choice("function", ("exp", "resolvent")),
                "method": _choice("method", METHODS),
                "beta": _number("beta", 1),
                "alpha": _number("alpha", None, hint="0.95/ρ"),
                "convergence": _choice("convergence", ("strong", "weak")),
                "weak_tol": _number("weak tolerance", 1e-3),
                "max_eigenpairs": _number("most eigenpairs", None, hint="200"),
                "sigma": _number("sigma", None, hint="off"),
                "samples": _number("sampled sources", None, hint="all"),
                "weighted": ui.checkbox("weighted"),
            }
        self.defaults = {name: field.value for name, field in self.fields.items()}
        for name in ("measure", "function", "method"):
            self.fields[name].on_value_change(self._show_what_applies)
        self._show_what_applies()

        with ui.row().classes("gap-2"):
            find = ui.button("Find nodes", on_click=self._find).props("unelevated no-caps")
            find.bind_enabled_from(session, "is_busy", lambda is_busy: not is_busy)
            stop = ui.button("Stop", on_click=lambda: session.stop(), color="negative")
            stop.props("outline no-caps").bind_enabled_from(session, "is_busy")
            ui.button("Reset", on_click=self._reset).props("flat no-caps")

    def _show_what_applies(self) -> None:
        measure = RANKED_MEASURES[_value_of(self.fields["measure"])]
        applies = {"measure", *option_names(measure, _value_of(self.fields["method"]))}
        if measure.counts_walks:
            applies.add("method")
            applies.remove("alpha" if self.fields["function"].value == "exp" else "beta")
        self.source.visible = measure.needs_source
        for name, field in self.fields.items():
            field.visible = name in applies

    def _find(self) -> None:
        options = {"measure": self.fields["measure"].value}
        for name, field in self.fields.items():
            if field.visible and field.value not in (None, self.defaults[name]):
                options[name] = _value_of(field)
        self.session.find(_value_of(self.k), self.source.value or "", options)

    def _reset(self) -> None:
        self.session.reset()
        self.k.value = DEFAULT_K
        self.source.value = ""
        for name, field in self.fields.items():
            field.value = self.defaults[name]


def _uploader(session: Session, max_bytes: int) -> None:
    async def on_upload(event: events.UploadEventArguments) -> None:
        session.upload(event.file.name, await event.file.read())
        uploader.reset()

    def on_rejected() -> None:
        session.problem = f"The file is over {in_units(max_bytes)}. Open it with: gpunet ui FILE"

    uploader = ui.upload(
        label="Drop a file here, or press +",
        auto_upload=True,
        max_file_size=max_bytes,
        on_upload=on_upload,
        on_rejected=on_rejected,
    )
    uploader.props("flat bordered").classes("w-full")


def _model_form(session: Session, model: str) -> None:
    size, *others = catalogue.parameters(model)
    size_name = "scale" if size.name == "scale" else "nodes"
    fields: dict[str, Field] = {}
    with ui.grid(columns=2).classes("w-full gap-y-1"):
        size_field = _number(size_name, DEFAULT_SIZES[size_name])
        for name, kind, default in others:
            fields[name] = ui.checkbox(name) if kind is bool else _number(name, default, "default")
        fields["seed"] = _number("seed", 1)

    def generate() -> None:
        given = {
            name: _value_of(field) for name, field in fields.items() if field.value is not None
        }
        session.generate(model, _value_of(size_field), {"seed": 0} | given)

    ui.button("Generate", on_click=generate).props("outline no-caps")


def _number(label: str, value: float | None, hint: str = "") -> ui.number:
    return ui.number(label, value=value, placeholder=hint).props("dense stack-label step=any")


def _choice(label: str, names: Iterable[str]) -> ui.select:
    texts = {name: name.replace("_", " ") for name in names}
    return ui.select(texts, label=label, value=next(iter(texts))).props("dense options-dense")


def _value_of(field: Field) -> Any:
    """A browser has only floats, so whole numbers are made integers."""
    value = field.value
    if isinstance(value, float) and value.is_integer() and abs(value) < LARGEST_EXACT_INTEGER:
        return int(value)
    return value
