"""On a worker: the parts that it holds for one caller, and their products."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from gpunet.backends import (
    Array,
    Backend,
    Csr,
    Floats,
    Integers,
    budget,
    entries,
    popular,
    selection,
    threads,
)
from gpunet.backends.contract import Rows
from gpunet.cluster import members
from gpunet.cluster.exchange import Address, Exchange, Place
from gpunet.errors import InputError
from gpunet.graph import Graph
from gpunet.graph.stored import opening
from gpunet.graph.stored.opening import ArrayFile, Folder

_everyones: WeakSet["Holdings"] = WeakSet()


class InFile(NamedTuple):
    """A span of a stored graph's array."""

    file: ArrayFile
    span: slice


class Part(NamedTuple):
    """Some rows, as they travel."""

    number: int
    indptr: Integers
    indices: Integers | InFile
    data: Floats | InFile | None


class _Held(NamedTuple):
    matrix: Rows
    copied_bytes: int  # which are not mapped


class _Share(NamedTuple):
    """Of one matrix."""

    unit: float
    numbers: Integers | None  # of the columns, if the parts are to be renumbered
    parts: dict[int, _Held]


class Holdings:
    """The caller asks for each of its public methods by name, one at a time."""

    def __init__(self, thread_count: int) -> None:
        self._thread_count = thread_count
        self._turn = 0
        self._shares: dict[str, _Share] = {}
        self._graphs: dict[Folder, Graph] = {}
        self._exchange: Exchange | None = None
        self._source: Floats = np.empty((0, 0))
        self._images: dict[int, Floats] = {}
        self._has_used_card = False
        _everyones.add(self)

    def take_turn(self, turn: int) -> None:
        """Among the workers that see the same cards."""
        self._turn = turn

    def can_open(self, folder: Folder) -> bool:
        """Whether that very graph lies at the same path here."""
        try:
            self._graphs[folder] = opening.opened_again(*folder)
        except InputError:
            return False
        return True

    def can_share(self, address: Address | None) -> bool:
        """Whether the caller's memory is within reach. Products then go through it."""
        self._exchange = None if address is None else Exchange.at(address)
        return self._exchange is not None

    def begin(self, name: str, unit: float, n: int, order: Integers | None) -> None:
        """Expect parts of a matrix, which are to be divided by the unit and put in that order."""
        with self._working() as backend:
            numbers = None
            if order is not None:
                numbers = popular.numbers_of(backend, backend.asarray(order), n)
            self._shares[name] = _Share(unit, numbers, {})

    def keep(self, name: str, part: Part) -> None:
        """In the memory of this worker's backend, unless it can be used where it is mapped."""
        share = self._shares[name]
        with self._working() as backend:
            is_copied = backend.on_device or share.numbers is not None
            indices = self._values_of(part.indices)
            data = None if part.data is None else self._values_of(part.data)
            size = part.indptr.nbytes
            if is_copied or not isinstance(part.indices, InFile):
                size += indices.nbytes
            if data is not None and (is_copied or share.unit != 1 or data is part.data):
                size += data.nbytes
            self._require_room(size)

            if data is not None:
                data = backend.asarray(data if share.unit == 1 else data / share.unit)
            A = Csr(backend.asarray(_for_kernels(part.indptr)), backend.asarray(indices), data)
            if share.numbers is not None:
                A = backend.renumber_columns(A, share.numbers)
            share.parts[part.number] = _Held(Rows(A.indptr, A.indices, A.data), size)

    def give_up(self, name: str, numbers: list[int]) -> None:
        """These parts, which go to other workers."""
        for number in numbers:
            del self._shares[name].parts[number]

    def forget(self, name: str) -> None:
        """A matrix."""
        del self._shares[name]

    def release(self) -> None:
        """Everything."""
        self._shares.clear()
        self._graphs.clear()
        self._exchange = None
        self._source = np.empty((0, 0))
        self._images = {}
        if self._has_used_card:
            with self._working():
                selection.gpu().release_unused()

    def take_source(self, length: int, first: int, piece: Floats | Place) -> None:
        """Some rows of the next block to be multiplied, which has so many."""
        if isinstance(piece, Place):
            piece = self._in_exchange(piece)
        with self._working() as backend:
            self._source = _reused(backend, self._source, length, piece.shape[1])
            self._source[first : first + len(piece)] = backend.asarray(piece)

    def multiply(self, name: str, numbers: list[int]) -> None:
        """These parts with that block. It keeps their images."""
        parts = self._shares[name].parts
        width = self._source.shape[1]
        self._check_files()
        with self._working() as backend:
            only_the_product = entries.scales_of_product(backend, width)
            zeros = backend.block(max(parts[number].matrix.n for number in numbers), width)
            earlier, self._images = self._images, {}
            for number in numbers:
                A = parts[number].matrix
                image = _reused(backend, earlier.pop(number, None), A.n, width)
                nothing = zeros[: A.n]
                backend.product(A, nothing, nothing, image, only_the_product, self._source)
                self._images[number] = image
        self._check_files()

    def give_images(self, places: dict[int, Place | None]) -> dict[int, Floats]:
        """Those of some parts. One that has a place is put there instead."""
        with self._working() as backend:
            images = {number: backend.to_host(self._images[number]) for number in places}
        for number, place in places.items():
            if place is not None:
                self._in_exchange(place)[...] = images.pop(number)
        return images

    def _in_exchange(self, place: Place) -> Floats:
        assert self._exchange is not None
        return self._exchange.block_at(place)

    @contextmanager
    def _working(self) -> Iterator[Backend]:
        """It waits for its kernels, as NumPy in their place would round otherwise."""
        count = min(self._thread_count, threads.num_threads())
        with members.on_own_card(self._turn), threads.limited_to(count):
            backend = selection.load(selection.get_backend())
            self._has_used_card |= backend.on_device
            yield backend

    def _values_of(self, array: Array | InFile) -> Array:
        if isinstance(array, InFile):
            graph = self._graphs[array.file.folder]
            return opening.array_of(graph, array.file.name)[array.span]
        return _for_kernels(array)

    def _check_files(self) -> None:
        for graph in self._graphs.values():
            graph._check_files()

    def _held(self) -> list[_Held]:
        return [part for share in self._shares.values() for part in share.parts.values()]

    def _require_room(self, size: int) -> None:
        if size > budget.beyond(sum(part.copied_bytes for part in self._held())):
            raise MemoryError("its memory limit is too low")


def held_entries() -> int:
    """Those that this process holds for all callers, mapped or not."""
    return sum(part.matrix.nnz for holdings in list(_everyones) for part in holdings._held())


def _reused(backend: Backend, block: Floats | None, rows: int, width: int) -> Floats:
    """Fresh pages would cost as much as copying to them."""
    if block is not None and block.shape == (rows, width):
        return block
    return backend.block(rows, width)


def _for_kernels(array: Array) -> Array:
    """What arrives may be read-only or unaligned, for which kernels would be compiled again."""
    return np.require(array, requirements=["C", "A", "W"])
