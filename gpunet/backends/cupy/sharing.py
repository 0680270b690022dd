"""Arrays that outlive their job, and so may be read on another stream than that which made them."""

import threading
from collections.abc import Hashable
from contextlib import suppress
from typing import Generic, TypeVar

import cupy

T = TypeVar("T")


class Shared(Generic[T]):
    """A value on the current card, which the work queued so far on the current stream completes."""

    def __init__(self, value: T) -> None:
        self._value = value
        self._card = cupy.cuda.Device()
        self._stream = cupy.cuda.get_current_stream()
        self._is_complete = _event_on(self._stream)
        self._streams = {stream_key(self._stream): self._stream}  # that may read it by now

    def get(self) -> T:
        """The value, for which the card's current stream now waits. The host does not."""
        stream = cupy.cuda.get_current_stream(self._card.id)
        if stream_key(stream) not in self._streams:
            with self._card:
                stream.wait_event(self._is_complete)
            self._streams[stream_key(stream)] = stream
        return self._value

    def __del__(self) -> None:
        # A pool hands the memory back to the stream that took it, which must wait for any readers.
        readers = [stream for stream in self._streams.values() if stream is not self._stream]
        if not readers:
            return
        with suppress(Exception), self._card:  # CUDA may be gone: at exit, or after a fork
            for reader in readers:
                self._stream.wait_event(_event_on(reader))


def stream_key(stream: cupy.cuda.Stream) -> Hashable:
    """What tells streams apart. All per-thread default streams have one handle."""
    is_per_thread = stream.ptr == cupy.cuda.Stream.ptds.ptr
    return stream.ptr, threading.get_ident() if is_per_thread else None


def _event_on(stream: cupy.cuda.Stream) -> cupy.cuda.Event:
    event = cupy.cuda.Event(disable_timing=True)
    event.record(stream)
    return event
