"""What the parts of the page are made of."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from nicegui import ui

Field = ui.number | ui.select | ui.checkbox

ASIDE = "text-gray-600 wrap-anywhere"
POLL_SECONDS = 0.15
LARGEST_EXACT_INTEGER = 2**53


def card() -> ui.card:
    """A frame around one part."""
    return ui.card().classes("w-full min-w-0 shadow-none border border-gray-200 gap-2")


def heading(text: str) -> ui.label:
    """The title of a card."""
    return ui.label(text).classes("text-lg font-medium wrap-anywhere")


def on_change(state: Callable[[], object], act: Callable[[], object]) -> None:
    """Act whenever the state is another object."""
    seen = state()

    def check() -> None:
        nonlocal seen
        if state() is not seen:
            seen = state()
            act()

    ui.timer(POLL_SECONDS, check)


def follow(state: Callable[[], object], draw: Callable[[], None]) -> None:
    """Draw a part, and again whenever its state is another object."""
    part = ui.refreshable(draw)
    on_change(state, part.refresh)
    part()


def number(label: str, value: float | None, hint: str = "") -> ui.number:
    """A field for any number."""
    return ui.number(label, value=value, placeholder=hint).props("dense stack-label step=any")


def choice(label: str, names: Iterable[str]) -> ui.select:
    """A menu of our own names, with the first one chosen."""
    texts = {name: name.replace("_", " ") for name in names}
    return menu(label, texts, next(iter(texts)))


def menu(label: str, texts: Mapping[Any, str], value: object) -> ui.select:
    """A menu with a text for each value."""
    return ui.select(dict(texts), label=label, value=value).props("dense options-dense")


def value_of(field: Field) -> Any:
    """A browser has only floats, so whole numbers are made integers."""
    value = field.value
    if isinstance(value, float) and value.is_integer() and abs(value) < LARGEST_EXACT_INTEGER:
        return int(value)
    return value
