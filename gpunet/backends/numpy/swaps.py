"""Swaps of edges, one after another. The contract says which are tried."""

from collections.abc import Iterable

from gpunet.backends.contract import Integers


def swap_edges(
    edges: Integers, tries: Iterable[tuple[Integers, Integers]], *, directed: bool
) -> int:
    def ordered(tail: int, head: int) -> tuple[int, int]:
        return (tail, head) if directed or tail < head else (head, tail)

    listed = [divmod(edge, 2**32) for edge in edges.tolist()]
    place_of = {edge: place for place, edge in enumerate(listed)}
    done = 0
    for firsts, seconds in tries:
        for first, second in zip(firsts.tolist(), seconds.tolist(), strict=True):
            second, is_turned = divmod(second, 2)
            a, b = listed[first]
            c, d = listed[second][::-1] if is_turned and not directed else listed[second]
            changes = {first: ordered(a, d), second: ordered(c, b)}
            if directed and b == c and (d, a) in place_of:
                changes = {first: (b, a), second: (d, c), place_of[d, a]: (a, d)}
            if first == second or any(x in place_of or x[0] == x[1] for x in changes.values()):
                continue
            for place, edge in changes.items():
                del place_of[listed[place]]
                place_of[edge] = place
                listed[place] = edge
            done += 1
    edges[:] = [tail << 32 | head for tail, head in listed]
    return done
