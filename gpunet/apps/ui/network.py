"""The network on the page, with the Python and the command that would give it again."""

import io
import shlex
import sys
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

import gpunet as gn
from gpunet.apps.opening import Options, read_graph, split_options
from gpunet.apps.overview.findings import Weighting
from gpunet.generators.catalogue import MODELS
from gpunet.readers.loading import File, load
from gpunet.readers.options import ReadOptions
from gpunet.readers.parsing import format_named
from gpunet.readers.preview import Preview, preview


@dataclass(frozen=True)
class Opened:
    """A file, and how it is to be read.

    Attributes:
        data: The bytes of an upload, whose name is never opened. `None` if the name is a path.
    """

    name: str
    data: bytes | None = field(default=None, repr=False)
    options: Options = field(default_factory=dict)

    @classmethod
    def from_command_line(cls, name: str, options: Options) -> "Opened":
        """Standard input and other pipes can be read only once, so their bytes are kept."""
        if name == "-":
            return cls(name, sys.stdin.buffer.read(), options)
        is_file = Path(name).expanduser().is_file() or Path(name).expanduser().is_dir()
        return cls(name, None if is_file else load(name, None, None).data, options)

    def read(self) -> "Network":
        """The network in it."""
        return Network.from_file(read_graph(self._file(), self.options), self.name, self.options)

    def preview(self) -> Preview:
        """Its first rows, or nothing where reading it fails before those."""
        given = self.options
        names = [option.name for option in fields(ReadOptions) if option.name in given]
        try:
            options = ReadOptions(**{name: given[name] for name in names})
            format = format_named(given["format"]) if "format" in given else None
            source = load(self._file(), given.get("encoding"), given.get("max_bytes"))
            return preview(source, format, options)
        except gn.GpunetError:
            return Preview()

    def changed(self, changes: Options) -> "Opened":
        """With other options. One that is `None` goes back to its default."""
        options = {name: x for name, x in (self.options | changes).items() if x is not None}
        return replace(self, options=options)

    def _file(self) -> File:
        if self.data is None:
            return self.name
        stream = io.BytesIO(self.data)
        stream.name = self.name
        return stream


@dataclass(frozen=True)
class Network:
    """A graph, and where it came from.

    Attributes:
        python: An expression for it.
        command: `gpunet top` on it.
        must_be_saved: Whether that command needs a file that the user has yet to write.
        weighting: What the columns that were named imply, as they do for the command.
    """

    graph: gn.Graph
    name: str
    python: str
    command: str
    must_be_saved: bool = False
    weighting: Weighting = field(default_factory=Weighting)

    @classmethod
    def from_file(cls, graph: gn.Graph, name: str, options: Options) -> "Network":
        """One that was read with these options."""
        path = f"./{name}" if name.startswith("-") and name != "-" else name
        command = " ".join(["gpunet top", shlex.quote(path), *as_flags(options)])
        for_reading, for_joining = split_options(options)
        python = f"gn.read({as_arguments(path, for_reading)})"
        if "node_data" in options:
            python += f".with_node_data({as_arguments(options['node_data'], for_joining)})"
        if options.get("largest_component"):
            python = f"gn.largest_component({python})"
        names_weights = bool(options.get("weight") or options.get("count_repeats"))
        weighting = Weighting(bool(options.get("length")), names_weights)
        return cls(graph, name, python, command, weighting=weighting)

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
        return replace(
            self,
            graph=gn.Graph(self.graph, directed=False),
            python=f"gn.Graph({self.python}, directed=False)",
            command=f"{self.command} --undirected",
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
        return {"directed": "--undirected", "weight": "--weight none"}.get(name, f"--no-{name}")
    if (name, value) == ("weighted", "inverse"):
        return "--inverse"
    if name == "columns":
        value = ",".join(str(x + 1 if isinstance(x, int) else x) for x in value)
    joint = "=" if str(value).startswith("-") else " "
    return flag + joint + shlex.quote(str(value))
