"""One product on the workers: the block goes to them all, and each gives back its rows.

Both pass through a buffer of about one vector, however wide the block is.
"""

import itertools

from gpunet.backends import Floats, host_backend
from gpunet.backends.parts import Parts
from gpunet.backends.splitting import TakeRows
from gpunet.cluster.crew import Crew
from gpunet.cluster.exchange import Exchange, Place
from gpunet.cluster.link import Request

LEAST_EXCHANGE = 2**18  # values
VALUES_PER_GATHER = 2**19

Round = dict[str, dict[int, Place]]  # for some workers, where some of their parts' images go


class Product:
    """It remembers which rows it has handed over, so it can go on after a worker is lost."""

    def __init__(self, crew: Crew, parts: Parts, X: Floats, take: TakeRows) -> None:
        self.parts = parts
        self._crew = crew
        self._X = X
        self._take = take
        self._width = X.shape[1]
        self._left = set(range(len(parts.sizes)))

    @property
    def exchange_size(self) -> int:
        """The values that its exchange must hold."""
        tallest = max(map(self._height_of, range(len(self.parts.sizes))), default=0)
        return max(len(self._X), tallest * self._width, LEAST_EXCHANGE)

    def finish(self, exchange: Exchange) -> None:
        """Every part is held by one worker."""
        name = self.parts.name
        tasks = {x: sorted(y.parts[name] & self._left) for x, y in self._crew.members.items()}
        tasks = {address: numbers for address, numbers in tasks.items() if numbers}
        self._send_source(exchange, list(tasks))
        self._crew.ask({x: Request("multiply", (name, numbers)) for x, numbers in tasks.items()})
        for places in self._rounds(tasks, len(exchange.values)):
            self._collect(exchange, places)

    def _send_source(self, exchange: Exchange, workers: list[str]) -> None:
        order = self.parts.order
        length = len(self._X if order is None else order)
        most_rows = len(exchange.values) // self._width
        for first in range(0, length, most_rows):
            place = Place(0, min(length - first, most_rows), self._width)
            piece = exchange.block_at(place)
            self._fill(piece, first)
            requests = {
                x: Request("take_source", (length, first, place if self._shares(x) else piece))
                for x in workers
            }
            self._crew.ask(requests)

    def _fill(self, piece: Floats, first: int) -> None:
        if self.parts.order is None:
            piece[...] = self._X[first : first + len(piece)]
            return
        order = self.parts.order[first : first + len(piece)]
        backend = host_backend(self.parts.matrix.nnz)
        step = VALUES_PER_GATHER // self._width
        for start in range(0, len(order), step):
            piece[start : start + step] = backend.take_rows(self._X, order[start : start + step])

    def _rounds(self, tasks: dict[str, list[int]], room: int) -> list[Round]:
        """The workers take turns, so that each round keeps them all busy."""
        rounds: list[Round] = [{}]
        filled = 0
        for numbers in itertools.zip_longest(*tasks.values()):
            for address, number in zip(tasks, numbers, strict=True):
                if number is None:
                    continue
                rows = self._height_of(number)
                if filled + rows * self._width > room:
                    rounds.append({})
                    filled = 0
                rounds[-1].setdefault(address, {})[number] = Place(filled, rows, self._width)
                filled += rows * self._width
        return rounds

    def _collect(self, exchange: Exchange, places: Round) -> None:
        requests = {
            address: Request("give_images", (own if self._shares(address) else dict.fromkeys(own),))
            for address, own in places.items()
        }
        for address, sent in self._crew.ask(requests).items():
            for number, place in places[address].items():
                image = exchange.block_at(place)
                if number in sent:  # and may be read-only or unaligned
                    image[...] = sent[number]
                self._take(self.parts.rows_of(number), image)
                self._left.remove(number)

    def _height_of(self, part: int) -> int:
        return self.parts.cuts[part + 1] - self.parts.cuts[part]

    def _shares(self, address: str) -> bool:
        return self._crew.members[address].shares_memory
