"""The network on the page, with the Python and the command that would give it again."""

import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np

import gpunet as gn
from gpunet.generators.catalogue import MODELS

Options = dict[str, Any]


@dataclass(frozen=True)
class Network:
    """A graph, and where it came from.

    Attributes:
        python: An expression for it.
        command: `gpunet top` on it.
        must_be_saved: Whether that command needs a file that the user has yet to write.
    """

    graph: gn.Graph
    name: str
    python: str
    command: str
    must_be_saved: bool = False

    @classmethod
    def from_file(cls, graph: gn.Graph, name: str, options: Options) -> "Network":
        """One that was read with these options."""
        path = f"./{name}" if name.startswith("-") and name != "-" else name
        command = " ".join(["gpunet top", shlex.quote(path), *as_flags(options)])
        for_reading = dict(options)
        node_data = for_reading.pop("node_data", None)
        only_largest = for_reading.pop("largest_component", False)
        python = f"gn.read({as_arguments(path, for_reading)})"
        if node_data is not None:
            python += f".with_node_data({node_data!r})"
        return cls(
            graph, name, f"gn.largest_component({python})" if only_largest else python, command
        )

    @classmethod
    def from_python(cls, graph: gn.Graph) -> "Network":
        """One that a program has passed."""
        command = "gpunet top network.graphml"
        return cls(graph, "the matrix from Python", "A", command, must_be_saved=True)

    @classmethod
    def generate(cls, model: str, size: float, options: Options) -> "Network":
        """A new draw of a model."""
        A = MODELS[model](size, **options)
        graph = gn.Graph(A, labels=np.arange(1, A.shape[0] + 1))  # as the command names them
        call = f"{model}({as_arguments(size, options)})"
        flags = as_flags({name: value for name, value in options.items() if value is not False})
        command = f"gpunet generate {model} {size} {' '.join(flags)} --to mtx | gpunet top -"
        return cls(graph, call, f"gn.{call}", command)

    def without_directions(self) -> "Network":
        """The same network, undirected."""
        return Network(
            gn.Graph(self.graph, directed=False),
            self.name,
            f"gn.Graph({self.python}, directed=False)",
            f"{self.command} --undirected",
            self.must_be_saved,
        )


def as_arguments(first: object, options: Options) -> str:
    """The inside of a call's brackets."""
    return ", ".join([repr(first), *(f"{name}={value!r}" for name, value in options.items())])


def as_flags(options: Options) -> list[str]:
    """The same options for a shell."""
    return [_as_flag(name, value) for name, value in options.items()]


def _as_flag(name: str, value: Any) -> str:
    flag = "--" + name.replace("_", "-")
    if value is True:
        return flag
    if value is False:
        return "--undirected" if name == "directed" else f"--no-{name}"
    if name == "columns":
        value = ",".join(str(x + 1 if isinstance(x, int) else x) for x in value)
    joint = "=" if str(value).startswith("-") else " "
    return flag + joint + shlex.quote(str(value))
