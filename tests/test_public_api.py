"""Users' programs depend on every line of public_api.txt. Run this module to add new ones."""

import dataclasses
import inspect
from pathlib import Path

import click

import gpunet as gn
from gpunet.apps.cli import main

PINNED = Path(__file__).with_name("public_api.txt")


def of_callable(name, function):
    yield name
    for place, given in enumerate(inspect.signature(function).parameters.values()):
        where = f"#{place}" if given.kind is given.POSITIONAL_OR_KEYWORD else given.kind.description
        default = "" if given.default is given.empty else f"={given.default!r}"
        if given.name != "self":
            yield f"{name}({where} {given.name}{default})"


def of_class(name, kind):
    if issubclass(kind, BaseException):
        yield from (f"{name} is {base.__name__}" for base in kind.__mro__[1:-2])
        return
    yield from of_callable(name, kind) if kind is gn.Graph else [name]
    members = set(vars(kind))
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    for member in members:
        if not member.startswith("_"):
            found = getattr(kind, member, None)
            path = f"{name}.{member}"
            yield from of_callable(path, found) if callable(found) else [path]


def of_command(name, command):
    yield name
    for given in command.params:
        choices = getattr(given.type, "choices", ())
        for flag in (*given.opts, *given.secondary_opts):
            yield from (f"{name} {flag} {choice}".rstrip() for choice in ("", *choices))
    if isinstance(command, click.Group):
        for word, inner in command.commands.items():
            yield from of_command(f"{name} {word}", inner)


def current():
    lines = set(of_command("gpunet", main))
    for module in (gn, gn.cluster, gn.contest, gn.plot, gn.softnet):
        for name in module.__all__:
            found = getattr(module, name)
            assert inspect.getdoc(found), name
            lines_of = of_class if inspect.isclass(found) else of_callable
            lines.update(lines_of(f"{module.__name__}.{name}", found))
    return lines


def pinned():
    return set(PINNED.read_text().splitlines())


def test_nothing_public_has_changed_or_gone():
    assert not pinned() - current()


def test_everything_public_is_pinned():
    assert not current() - pinned()


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(pinned() | current())) + "\n")
