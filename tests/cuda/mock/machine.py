"""Two cards: whose memory is whose, which work is ordered before which, and what has been done."""

import bisect
import ctypes
import zlib
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

CARDS = 2
CARD_BYTES = 2**33
ALIGNMENT = 512
RUBBISH = 0xFF  # fresh memory holds NaN and −1
MAX_RUBBISH_BYTES = 2**24
MAX_LOGGED_LAUNCHES = 10**6

libc = ctypes.PyDLL(None)
libc.posix_memalign.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_size_t]
libc.free.argtypes = [ctypes.c_void_p]


class Launch(NamedTuple):
    kernel: str
    blocks: int
    threads: int  # of a block
    traffic: int  # the bytes of the 32-byte sectors that it read, and of those that it wrote
    longest: int  # the accesses to memory of its busiest thread


@dataclass
class Counts:
    launches: list[Launch] = field(default_factory=list)
    calls: Counter = field(default_factory=Counter)  # of libraries, fills and device copies
    modules: set[str] = field(default_factory=set)
    waits: int = 0
    uploaded: int = 0
    downloaded: int = 0
    sorted_items: int = 0
    call_traffic: int = 0

    @property
    def operations(self):
        return len(self.launches) + self.calls.total()

    @property
    def traffic(self):
        return self.call_traffic + sum(launch.traffic for launch in self.launches)

    def launches_of(self, kernel):
        return [launch for launch in self.launches if launch.kernel == kernel]


@dataclass
class Allocation:
    start: int
    size: int
    card: int
    last_write: tuple | None = None  # a stream, and its time then

    def checksum(self):
        return zlib.crc32(view(self.start, self.size, np.uint8))


class Machine:
    """A clock is a Counter: for each stream, how much of its work is known to come earlier."""

    def __init__(self):
        self.counts = Counts()
        self.faults = []  # a callback from C cannot raise
        self.watches_streams = False
        self._allocations = {}
        self._starts = []
        self._stream_clocks = {}
        self._event_clocks = {}
        self._host_clock = Counter()

    def allocate(self, size, card):
        start = aligned_memory(size)
        ctypes.memset(start, RUBBISH, min(size, MAX_RUBBISH_BYTES))
        self._allocations[start] = Allocation(start, size, card)
        bisect.insort(self._starts, start)
        return start

    def free(self, start):
        if self._allocations.pop(start, None):
            del self._starts[bisect.bisect_left(self._starts, start)]
            libc.free(start)

    def held_on(self, card):
        return sum(x.size for x in list(self._allocations.values()) if x.card == card)

    def allocation_at(self, address):
        place = bisect.bisect_right(self._starts, address) - 1
        found = self._allocations.get(self._starts[place]) if place >= 0 else None
        return found if found and address < found.start + found.size else None

    def run(self, name, work, stream, addresses, card=None):
        """Do work that touches these addresses. Given a card, they must all lie on that."""
        touched = list(filter(None, map(self.allocation_at, addresses)))
        if card is not None and any(allocation.card != card for allocation in touched):
            self.faults.append(f"{name} runs on card {card} with the other card's memory")
        if not self.watches_streams:
            return work()

        clock = self._clock_of(stream)
        clock[stream] += 1
        for allocation in touched:
            writer, time = allocation.last_write or (stream, 0)
            if clock[writer] < time:
                self.faults.append(f"{name} on stream {stream} races with stream {writer}")
        checksums = [allocation.checksum() for allocation in touched]
        outcome = work()
        for allocation, checksum in zip(touched, checksums, strict=True):
            if allocation.checksum() != checksum:
                allocation.last_write = stream, clock[stream]
        return outcome

    def log(self, launch, module):
        self.counts.modules.add(module)
        if len(self.counts.launches) < MAX_LOGGED_LAUNCHES:
            self.counts.launches.append(launch)

    def record_event(self, event, stream):
        if self.watches_streams:
            self._event_clocks[event] = self._clock_of(stream).copy()

    def make_stream_wait(self, stream, event):
        clock = self._clock_of(stream)
        clock |= self._event_clocks.get(event, Counter())

    def wait_for_stream(self, stream):
        self._wait_for(self._clock_of(stream))

    def wait_for_event(self, event):
        self._wait_for(self._event_clocks.get(event, Counter()))

    def wait_for_card(self, card):
        self._wait_for(*(clock for (on, _), clock in self._stream_clocks.items() if on == card))

    def _wait_for(self, *clocks):
        self.counts.waits += 1
        for clock in clocks:
            self._host_clock |= clock

    def _clock_of(self, stream):
        clock = self._stream_clocks.setdefault(stream, Counter())
        clock |= self._host_clock
        return clock


def aligned_memory(size):
    """Exactly so many bytes, so that AddressSanitizer sees a step beyond them."""
    start = ctypes.c_void_p()
    assert libc.posix_memalign(ctypes.byref(start), ALIGNMENT, max(size, 1)) == 0
    return start.value


def view(address, count, dtype):
    """Memory as a NumPy array."""
    if count == 0:
        return np.empty(0, dtype)
    size = count * np.dtype(dtype).itemsize
    return np.frombuffer((ctypes.c_char * size).from_address(address), dtype)


machine = Machine()
