"""Shares out the parts of matrices among Dask workers, as those come and go."""

import threading
import time
from contextlib import suppress
from weakref import WeakValueDictionary

import distributed

from gpunet._support import progress
from gpunet.backends import Array, Floats, asnumpy, scratch
from gpunet.backends.parts import Parts
from gpunet.backends.splitting import TakeRows
from gpunet.cluster import members
from gpunet.cluster.balance import balanced
from gpunet.cluster.crew import Crew, Member, WorkerLost
from gpunet.cluster.exchange import Exchange
from gpunet.cluster.holdings import InFile, Part
from gpunet.cluster.link import Request
from gpunet.cluster.product import Product
from gpunet.errors import BackendError, GpunetError
from gpunet.graph.stored import opening

MAX_LOSSES = 8  # in one product


class DaskShares:
    """The `Workers` of one client.

    What the caller knows of a worker is noted before the worker is asked: if another is lost
    meanwhile, this one has still done it.
    """

    def __init__(self, client: distributed.Client) -> None:
        self._client = client
        self._lock = threading.Lock()  # a copied context brings other threads here
        self._crew = Crew(client)
        self._alive: WeakValueDictionary[str, Parts] = WeakValueDictionary()
        self._exchange: Exchange | None = None

    def multiply(self, parts: Parts, X: Floats, take: TakeRows) -> None:
        """The parts of a worker that is lost go to the others, which do what is left."""
        with self._lock, progress.aside():
            try:
                self._despite_losses(Product(self._crew, parts, X, take))
            except BaseException:
                self._abandon()
                raise

    def release(self) -> None:
        """Wait for the workers to free their memory."""
        with self._lock, suppress(WorkerLost, GpunetError):
            try:
                if self._client.status == "running":
                    self._crew.ask(dict.fromkeys(self._crew.members, Request("release")))
            finally:
                self._abandon()

    def _abandon(self) -> None:
        """Leave them to free it."""
        self._crew.dismiss()
        self._exchange = None

    def _despite_losses(self, product: Product) -> None:
        for _ in range(MAX_LOSSES):
            try:
                progress.pulse()
                self._crew.call_the_roll()
                self._forget_old_matrices()
                self._share_out(product.parts)
                product.finish(self._exchange_of(product.exchange_size))
                return
            except WorkerLost as loss:
                last_loss = loss
                self._exchange = None  # a worker that was given up may yet write to it
                time.sleep(members.POLL_SECONDS)  # for the scheduler to notice too
        raise BackendError(
            f"The cluster keeps losing workers, lastly {last_loss}. See their logs, and add "
            "workers or memory. The caller must be able to connect to each worker directly."
        )

    def _forget_old_matrices(self) -> None:
        crew = self._crew.members
        for name in {name for x in crew.values() for name in x.parts if name not in self._alive}:
            holders = [address for address, member in crew.items() if name in member.parts]
            for address in holders:
                del crew[address].parts[name]
            self._crew.ask(dict.fromkeys(holders, Request("forget", (name,))))

    def _share_out(self, parts: Parts) -> None:
        crew = self._crew.members
        name = parts.name
        self._alive[name] = parts
        new = [address for address, member in crew.items() if name not in member.parts]
        if not new and sum(len(x.parts[name]) for x in crew.values()) == len(parts.sizes):
            return
        order = None if parts.is_renumbered else parts.order
        for address in new:
            crew[address].parts[name] = set()
        beginning = Request("begin", (name, parts.unit, parts.matrix.n, order))
        self._crew.ask(dict.fromkeys(new, beginning))
        self._find_who_sees(parts.matrix.indices, parts.matrix.data)

        shares = balanced(parts.sizes, {x: member.parts[name] for x, member in crew.items()})
        surplus = {x: sorted(member.parts[name] - shares[x]) for x, member in crew.items()}
        for address, member in crew.items():
            member.parts[name] &= shares[address]
        self._crew.ask({x: Request("give_up", (name, y)) for x, y in surplus.items() if y})
        self._send(parts, {x: sorted(shares[x] - member.parts[name]) for x, member in crew.items()})

    def _find_who_sees(self, *arrays: Array | None) -> None:
        crew = self._crew.members
        for folder in {file.folder for file in map(opening.file_of, arrays) if file is not None}:
            unasked = [address for address, x in crew.items() if folder not in x.can_open]
            answers = self._crew.ask(dict.fromkeys(unasked, Request("can_open", (folder,))))
            for address, can_open in answers.items():
                crew[address].can_open[folder] = can_open

    def _send(self, parts: Parts, missing: dict[str, list[int]]) -> None:
        """One part to each worker at a time."""
        rounds = max(map(len, missing.values()))
        for place in range(rounds):
            progress.report("Sharing out the matrix", place, rounds)
            requests = {}
            for address, numbers in missing.items():
                if place < len(numbers):
                    member = self._crew.members[address]
                    member.parts[parts.name].add(numbers[place])
                    part = _part_for(member, parts, numbers[place])
                    requests[address] = Request("keep", (parts.name, part))
            self._crew.ask(requests)
            scratch.release()

    def _exchange_of(self, size: int) -> Exchange:
        if self._exchange is None or len(self._exchange.values) < size:
            self._exchange = Exchange.create(size)
        exchange = self._exchange
        crew = self._crew.members
        unasked = [address for address, x in crew.items() if x.exchange is not exchange]
        answers = self._crew.ask(dict.fromkeys(unasked, Request("can_share", (exchange.address,))))
        for address, can_share in answers.items():
            crew[address].exchange = exchange
            crew[address].shares_memory = can_share
        return exchange


def _part_for(member: Member, parts: Parts, number: int) -> Part:
    indptr, span = parts.offsets_of(number)

    def piece_of(array: Array) -> Array | InFile:
        file = opening.file_of(array)
        if file is not None and member.can_open[file.folder]:
            return InFile(file, span)
        return asnumpy(array[span])

    A = parts.matrix
    data = None if A.data is None else piece_of(A.data)
    return Part(number, indptr, piece_of(A.indices), data)
