"""What surrounds every public call: its card, its arguments, its memory limit and its retries."""

import functools
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from gpunet.backends import blas, budget, placement, selection, splitting
from gpunet.errors import TooLargeError

P = ParamSpec("P")
T = TypeVar("T")

_is_in_job: ContextVar[bool] = ContextVar("gpunet_job", default=False)


def as_job(function: Callable[P, T]) -> Callable[P, T]:
    """Run on the card that holds the input, with a device's scalars as plain numbers.

    The memory limit is enforced on a GPU. If memory runs out, the call is tried again with smaller
    batches, and then says what it takes.
    """

    @functools.wraps(function)
    def run(*given: P.args, **named: P.kwargs) -> T:
        everything = [*given, *named.values()]
        arguments = [_plain(x) for x in given]
        options = {name: _plain(x) for name, x in named.items()}
        call = functools.partial(function, *arguments, **options)
        card = _card_among(everything)
        with nullcontext() if card is None else selection.gpu().on_card(card):
            if _is_in_job.get():
                return call()
            name = function.__qualname__.removesuffix(".__init__")
            with _outermost(is_on_gpu=card is not None), splitting.job_named(name):
                _check_files(everything)
                result = _wherever_it_fits(
                    call, name, can_repeat=not any(map(_is_file, everything))
                )
                _check_files(everything)
                return result

    return run


def _wherever_it_fits(call: Callable[[], T], name: str, *, can_repeat: bool) -> T:
    """A job that automatic selection has taken to a card goes to the CPU if it does not fit."""
    with placement.attempting(may_take_card=True) as attempt:
        try:
            return budget.retrying(call, name, can_repeat=can_repeat)
        except TooLargeError as error:
            if not (attempt.has_taken_card and can_repeat and "GPU memory" in str(error)):
                raise
            placement.say_too_large(str(error).partition(". ")[0] + ".")
    with placement.attempting(may_take_card=False):
        return budget.retrying(call, name, can_repeat=True)


@contextmanager
def _outermost(*, is_on_gpu: bool) -> Iterator[None]:
    with ExitStack() as stack:
        stack.callback(_is_in_job.reset, _is_in_job.set(True))
        stack.enter_context(blas.restoring())
        limit = budget.memory_limit()
        if limit is not None and (is_on_gpu or selection.may_use_gpu()):
            stack.enter_context(selection.gpu().limited_to(limit))
        yield


def _check_files(arguments: list[Any]) -> None:
    """No kernel may see a stored graph that has changed, and no result of one may be given out."""
    for x in arguments:
        if hasattr(type(x), "_check_files"):
            x._check_files()


def _card_among(arguments: list[Any]) -> int | None:
    """That of the first array or graph on a GPU. A scalar decides nothing."""
    arrays = [x for x in arguments if not _is_device_scalar(x)]
    return next((card for card in map(selection.card_of, arrays) if card is not None), None)


def _is_device_scalar(x: Any) -> bool:
    return selection.is_on_device(x) and x.shape == ()


def _is_file(x: Any) -> bool:
    """Or anything else that can be read only once, such as a stream of Arrow's."""
    if isinstance(x, Iterator) and hasattr(x, "__arrow_c_stream__"):
        return True
    return hasattr(type(x), "read") or hasattr(type(x), "write") or hasattr(type(x), "__enter__")


def _plain(x: Any) -> Any:
    """A reduction on a GPU gives an array of no dimensions, where NumPy gives a number."""
    if isinstance(x, Iterator) and not _is_file(x):
        x = list(x)  # or a second try would find it empty
    if _is_device_scalar(x):
        return x.item()
    if not selection.has_imported_cupy():
        return x
    if type(x) in (list, tuple) and any(map(_is_device_scalar, x)):
        return type(x)(map(_plain, x))
    if isinstance(x, Mapping) and any(map(_is_device_scalar, x.values())):
        return {key: _plain(value) for key, value in x.items()}
    return x
