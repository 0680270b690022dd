"""Which worker holds which parts of a matrix."""

from collections.abc import Mapping, Sequence


def balanced(sizes: Sequence[int], held: Mapping[str, set[int]]) -> dict[str, set[int]]:
    """Even shares of parts of these sizes, for workers that hold some already. Few are moved."""
    shares = {worker: set(parts) for worker, parts in held.items()}
    loads = {worker: sum(sizes[part] for part in parts) for worker, parts in shares.items()}

    def give(part: int, worker: str) -> None:
        shares[worker].add(part)
        loads[worker] += sizes[part]

    homeless = set(range(len(sizes))).difference(*shares.values())
    for part in sorted(homeless, key=lambda part: -sizes[part]):
        give(part, min(loads, key=loads.__getitem__))

    while True:  # each move lowers the sum of the squares of the loads
        lightest = min(loads, key=loads.__getitem__)
        moves = (
            (worker, part)
            for worker in sorted(loads, key=lambda worker: -loads[worker])
            for part in shares[worker]
            if loads[lightest] + sizes[part] < loads[worker]
        )
        move = next(moves, None)
        if move is None:
            return shares
        giver, part = move
        shares[giver].remove(part)
        loads[giver] -= sizes[part]
        give(part, lightest)
