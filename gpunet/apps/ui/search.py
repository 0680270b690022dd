"""The form that finds the top nodes."""

from nicegui import ui

from gpunet.algorithms.measures import RANKED_MEASURES, Measure
from gpunet.algorithms.walks.top.options import METHODS
from gpunet.apps.overview.findings import main_measure
from gpunet.apps.ui import widgets
from gpunet.apps.ui.session import Session
from gpunet.apps.ui.widgets import Field, number, value_of
from gpunet.graph.graph import is_directed

DEFAULT_K = 10
MODES = {"": "as usual", "in": "in", "out": "out"}
FIELDS = "w-full grid items-end gap-x-4 gap-y-1 grid-cols-2 sm:grid-cols-4 xl:grid-cols-8"


class SearchForm:
    """The options of `top_nodes`, of which it shows those that apply."""

    def __init__(self, session: Session) -> None:
        self.session = session
        with ui.element().classes(FIELDS):
            measure = widgets.choice("measure", RANKED_MEASURES).classes("col-span-2")
            self.k = number("how many (k)", DEFAULT_K)
            self.source = ui.input("source label").props("dense stack-label")
            self.fields: dict[str, Field] = {
                "measure": measure,
                "mode": widgets.menu("count arcs", MODES, ""),
                "function": widgets.choice("function", ("exp", "resolvent")),
                "beta": number("beta", 1),
                "alpha": number("alpha", None, hint="0.95/ρ"),
                "method": widgets.choice("method", METHODS),
                "convergence": widgets.choice("convergence", ("strong", "weak")),
                "weak_tol": number("weak tolerance", 1e-3),
                "max_eigenpairs": number("most eigenpairs", None, hint="200"),
                "sigma": number("sigma", None, hint="off"),
                "samples": number("sampled sources", None, hint="all"),
                "cutoff": number("cutoff", None, hint="none"),
                "rtol": number("tolerance (rtol)", 1e-6),
            }
        with ui.row().classes("w-full items-center gap-x-2 gap-y-1"):
            self._buttons()
            self.fields["weighted"] = ui.checkbox("weighted")
            self.inverse = ui.checkbox("length is 1/weight")
            self.fields["normalized"] = ui.checkbox("normalized")
            self.meaning = ui.label().classes(f"{widgets.ASIDE} flex-1 min-w-60")

        self.defaults = {name: field.value for name, field in self.fields.items()}
        for name in ("function", "method", "weighted"):
            self.fields[name].on_value_change(self._show_what_applies)
        measure.on_value_change(self._follow_measure)
        widgets.on_change(lambda: session.network, self._follow_network)
        self._follow_network()

    @property
    def _measure(self) -> Measure:
        return RANKED_MEASURES[value_of(self.fields["measure"])]

    def _buttons(self) -> None:
        worker = self.session.worker
        find = ui.button("Find nodes", on_click=self._find).props("unelevated no-caps")
        find.bind_enabled_from(worker, "is_busy", lambda is_busy: not is_busy)
        stop = ui.button("Stop", on_click=lambda: worker.stop(), color="negative")
        stop.props("outline no-caps").bind_enabled_from(worker, "is_running")
        ui.button("Reset", on_click=self._reset).props("flat no-caps")

    def _follow_network(self) -> None:
        """Start from the measure that the network opens with, unless the user has chosen one."""
        network = self.session.network
        field = self.fields["measure"]
        if network is not None and field.value == self.defaults["measure"]:
            opening = main_measure(network.graph, network.weighting)
            field.value = self.defaults["measure"] = opening.name
        self._follow_measure()

    def _follow_measure(self) -> None:
        network = self.session.network
        is_implied = network is not None and bool(network.weighting.of(self._measure))
        self.fields["weighted"].value = is_implied
        self.meaning.text = self._measure.meaning
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        measure = self._measure
        network = self.session.network
        applies = {"measure", *measure.ranker.option_names(value_of(self.fields["method"]))}
        if measure.counts_walks:
            applies.add("method")
            applies.remove("alpha" if self.fields["function"].value == "exp" else "beta")
        is_weighted = bool(self.fields["weighted"].value)
        if network is None or not is_directed(network.graph, is_weighted):
            applies.discard("mode")
        has_lengths = network is not None and network.weighting.distances
        self.inverse.visible = measure.is_distance and is_weighted and not has_lengths
        self.source.visible = measure.needs_source
        for name, field in self.fields.items():
            field.visible = name in applies

    def _find(self) -> None:
        options = {"measure": self.fields["measure"].value}
        for name, field in self.fields.items():
            if field.visible and field.value not in (None, self.defaults[name]):
                options[name] = value_of(field)
        if self.inverse.visible and self.inverse.value:
            options["weighted"] = "inverse"
        self.session.find(value_of(self.k), self.source.value or "", options)

    def _reset(self) -> None:
        self.session.reset()
        self.k.value = DEFAULT_K
        self.source.value = ""
        self.inverse.value = False
        for name, field in self.fields.items():
            field.value = self.defaults[name]
        self._follow_measure()
