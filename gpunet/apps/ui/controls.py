"""The page's left side: where the network comes from, and what to find in it."""

from typing import Any

from nicegui import ui

from gpunet._support.memory import in_units
from gpunet.algorithms.ranking import top, walks
from gpunet.apps.ui.session import Session
from gpunet.generators.catalogue import MODELS, parameters

SPECTRAL = ("lowrank", "hybrid")


def heading(text: str) -> Any:
    return ui.label(text).classes("text-lg font-medium")


def _number(label: str, value: Any, hint: str = "") -> Any:
    return ui.number(label, value=value, placeholder=hint).props("dense stack-label step=any")


def _choice(label: str, names: Any) -> Any:
    return ui.select(
        {name: name.replace("_", " ") for name in names}, label=label, value=next(iter(names))
    ).props("dense options-dense")


def _value(field: Any) -> Any:
    value = field.value
    return (
        int(value)
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53
        else value
    )


def sources(session: Session, max_bytes: int) -> None:
    async def uploaded(event: Any) -> None:
        session._upload(event.file.name, await event.file.read())
        upload.reset()

    def too_large() -> None:
        session._problem = f"The file is over {in_units(max_bytes)}. Open it with: gpunet ui FILE"

    @ui.refreshable
    def fields() -> None:
        size, *others = parameters(model.value)
        with ui.grid(columns=2).classes("w-full gap-y-1"):
            count = _number(
                "scale" if size.name == "scale" else "nodes", 12 if size.name == "scale" else 2000
            )
            given = {
                x.name: ui.checkbox(x.name)
                if x.kind is bool
                else _number(x.name, x.default, "default")
                for x in others
            }
            given["seed"] = _number("seed", 1)

        def generate() -> None:
            options = {
                name: _value(field) for name, field in given.items() if field.value is not None
            }
            session._generate(model.value, _value(count), **{"seed": 0} | options)

        ui.button("Generate", on_click=generate).props("outline no-caps")

    heading("Network")
    with ui.tabs().props("dense no-caps").classes("w-full") as tabs:
        file, drawn = ui.tab("Load a file"), ui.tab("Draw a model")
    with ui.tab_panels(tabs, value=file, animated=False).classes("w-full"):
        with ui.tab_panel(file).classes("p-0"):
            upload = ui.upload(
                label="Drop a file here, or press +", auto_upload=True, max_file_size=max_bytes,
                on_upload=uploaded, on_rejected=too_large,
            ).props("flat bordered").classes("w-full")  # fmt: skip
        with ui.tab_panel(drawn).classes("p-0 gap-2"):
            model = (
                _choice("model", MODELS).classes("w-full").on_value_change(lambda: fields.refresh())
            )
            fields()


def search(session: Session) -> None:
    heading("Search")
    with ui.grid(columns=2).classes("w-full gap-y-1"):
        fields = {"measure": _choice("measure", top.MEASURES).classes("col-span-2")}
        k, source = _number("how many (k)", 10), ui.input("source label").props("dense stack-label")
        fields |= {
            "rtol": _number("tolerance (rtol)", 1e-6),
            "function": _choice("function", ("exp", "resolvent")),
            "method": _choice("method", walks.METHODS),
            "beta": _number("beta", 1),
            "alpha": _number("alpha", None, "0.95/ρ"),
            "convergence": _choice("convergence", ("strong", "weak")),
            "weak_tol": _number("weak tolerance", 1e-3),
            "max_eigenpairs": _number("most eigenpairs", 200),
            "sigma": _number("sigma", None, "off"),
            "samples": _number("sampled sources", None, "all"),
            "weighted": ui.checkbox("weighted"),
        }
    defaults = {name: field.value for name, field in fields.items()}

    def arrange() -> None:
        measure, function, method = (
            fields[name].value for name in ("measure", "function", "method")
        )
        walk = measure in walks.MEASURES
        applies = {
            "function": walk,
            "method": walk,
            "beta": walk and function == "exp",
            "alpha": measure == "katz" or (walk and function != "exp"),
            "convergence": walk and method == "lowrank",
            **dict.fromkeys(("weak_tol", "max_eigenpairs", "sigma"), walk and method in SPECTRAL),
            "samples": measure == "betweenness",
            "weighted": measure not in ("closeness", "harmonic", "betweenness"),
        }
        source.visible = measure == "communicability"
        for name, shown in applies.items():
            fields[name].visible = shown

    def find() -> None:
        changed = {
            name: _value(x)
            for name, x in fields.items()
            if x.visible and x.value not in (None, defaults[name])
        }
        session._find(
            _value(k), source.value or "", **{"measure": fields["measure"].value} | changed
        )

    def reset() -> None:
        session._reset()
        k.value, source.value = 10, ""
        for name, field in fields.items():
            field.value = defaults[name]

    for name in ("measure", "function", "method"):
        fields[name].on_value_change(arrange)
    arrange()
    with ui.row().classes("gap-2"):
        ui.button("Find nodes", on_click=find).props("unelevated no-caps").bind_enabled_from(
            session, "_busy", lambda busy: not busy
        )
        ui.button("Stop", on_click=session._stop, color="negative").props(
            "outline no-caps"
        ).bind_enabled_from(session, "_busy")
        ui.button("Reset", on_click=reset).props("flat no-caps")
