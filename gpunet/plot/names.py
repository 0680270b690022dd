"""Names beside nodes, so that none covers another."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from gpunet.backends import Array, Floats
from gpunet.plot.style import DARK_INK, short

DIRECTIONS = np.exp(2j * np.pi * np.arange(12) / 12)
RINGS = 16  # of places around a node, from the nearest outwards
RING_STEP = 9  # in points, as are the next two
PADDING = 2
LEADER_FROM = 5
PLATE = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.88}


def name_without_overlap(ax: Axes, points: Floats, diameters: Floats, labels: Array) -> None:
    """Each name takes the nearest free place, and gets a line to its node if that is not near.

    A name that finds no place is left out.
    """
    per_point = ax.figure.dpi / 72
    x, y = ax.transData.transform(points).reshape(-1, 2).T / per_point
    centres = x + 1j * y
    frame = Bbox(ax.get_window_extent().get_points() / per_point)
    taken = [_box(centre, size, size) for centre, size in zip(centres, diameters, strict=True)]
    for point, centre, diameter, label in zip(points, centres, diameters, labels, strict=True):
        style = {
            "fontsize": 9,
            "color": DARK_INK,
            "ha": "center",
            "va": "center",
            "parse_math": False,
        }
        trial = ax.text(0, 0, short(label), **style)  # type: ignore[arg-type]
        width, height = np.array(trial.get_window_extent().size) / per_point + 2 * PADDING
        trial.remove()

        outwards = centre - centres.mean()
        directions = sorted(DIRECTIONS, key=lambda x, away=outwards: -(x.conjugate() * away).real)  # type: ignore[misc]
        for ring, direction in itertools.product(range(RINGS), directions):
            gap = ring * RING_STEP
            across = (width + diameter) / 2 / max(abs(direction.real), 1e-9)
            up = (height + diameter) / 2 / max(abs(direction.imag), 1e-9)
            offset = direction * (min(across, up) + gap + 0.1)
            box = _box(centre + offset, width, height)
            is_inside = frame.contains(*box.min) and frame.contains(*box.max)
            if is_inside and not box.count_overlaps(taken):
                taken.append(box)
                leader = {
                    "arrowstyle": "-",
                    "color": DARK_INK,
                    "lw": 0.5,
                    "shrinkA": 0,
                    "shrinkB": diameter / 2,
                }
                ax.annotate(
                    short(label),
                    point,
                    (offset.real, offset.imag),
                    textcoords="offset points",
                    arrowprops=leader if gap > LEADER_FROM else None,
                    bbox=PLATE,
                    zorder=3,
                    **style,  # type: ignore[arg-type]
                ).set_in_layout(False)
                break


def _box(centre: complex, width: float, height: float) -> Bbox:
    return Bbox.from_bounds(centre.real - width / 2, centre.imag - height / 2, width, height)
