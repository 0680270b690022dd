"""Where the page's network comes from: a file, or a model."""

from nicegui import events, ui

from gpunet._support.memory import in_units
from gpunet.apps.ui import widgets
from gpunet.apps.ui.session import Session
from gpunet.apps.ui.widgets import Field, value_of
from gpunet.generators import catalogue

DEFAULT_SIZES = {"nodes": 2000, "scale": 12}


def sources(session: Session, max_bytes: int) -> None:
    """The tabs that load a file or draw a model."""
    with ui.tabs().props("dense no-caps").classes("w-full") as tabs:
        file_tab = ui.tab("Load a file")
        model_tab = ui.tab("Draw a model")
    with ui.tab_panels(tabs, value=file_tab, animated=False).classes("w-full"):
        with ui.tab_panel(file_tab).classes("p-0"):
            _uploader(session, max_bytes)
        with ui.tab_panel(model_tab).classes("p-0 gap-2"):
            model = widgets.choice("model", catalogue.MODELS).classes("w-full")
            form = ui.refreshable(lambda: _model_form(session, model.value))
            model.on_value_change(lambda: form.refresh())
            form()


def _uploader(session: Session, max_bytes: int) -> None:
    async def on_upload(event: events.UploadEventArguments) -> None:
        session.upload(event.file.name, await event.file.read())
        uploader.reset()

    def on_rejected() -> None:
        limit = in_units(max_bytes)
        session.worker.problem = f"The file is over {limit}. Open it with: gpunet ui FILE"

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
        size_field = widgets.number(size_name, DEFAULT_SIZES[size_name])
        for name, kind, default in others:
            is_flag = kind is bool
            fields[name] = (
                ui.checkbox(name) if is_flag else widgets.number(name, default, "default")
            )
        fields["seed"] = widgets.number("seed", 1)

    def generate() -> None:
        given = {name: value_of(field) for name, field in fields.items() if field.value is not None}
        session.generate(model, value_of(size_field), {"seed": 0} | given)

    ui.button("Generate", on_click=generate).props("outline no-caps")
