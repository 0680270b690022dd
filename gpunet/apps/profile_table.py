"""A network's profile as people and programs read it, for the command and the report."""

import dataclasses

from gpunet._support.text import Table
from gpunet.algorithms.profile import Profile


def as_record(profile: Profile) -> dict[str, object]:
    """Its figures by name. Only a directed graph has `strong_components` and `reciprocity`."""
    record = dataclasses.asdict(profile)
    if profile.strong_components is None:
        del record["strong_components"], record["reciprocity"]
    return record


def as_table(profile: Profile) -> Table:
    """Rows of a name and its text."""

    def shown(name: str) -> str:
        value = getattr(profile, name)
        text = f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
        return f"at least {text} (a lower bound)" if name in profile.lower_bounds else text

    components = shown("components")
    if profile.components > 1:
        components += f"; the largest has {profile.largest_component:,} nodes"
    if profile.isolated > 1:
        components += f", and {profile.isolated:,} are single nodes"
    degrees = f"{profile.least_degree:,} to {profile.greatest_degree:,}"

    rows = [
        ["nodes", shown("nodes")],
        ["arcs" if profile.directed else "edges", shown("edges")],
        ["components", components],
    ]
    if profile.strong_components is not None:
        rows.append(["strong components", shown("strong_components")])
        rows.append(["reciprocity", shown("reciprocity")])
    return [
        *rows,
        ["degree", f"{degrees}, with mean {profile.mean_degree:.4g}"],
        ["triangles", shown("triangles")],
        ["transitivity", shown("transitivity")],
        ["mean clustering", shown("clustering")],
        ["degeneracy", shown("degeneracy")],
        ["diameter", shown("diameter")],
        ["spectral radius", shown("spectral_radius")],
    ]
