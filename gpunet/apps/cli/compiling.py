"""`gpunet compile`."""

import click

from gpunet.apps.cli.options import progress_bar


@click.command("compile")
def compile_kernels() -> None:
    """Compile all CPU kernels ahead, for an image or a CI cache.

    They are kept in NUMBA_CACHE_DIR if that is set, and else beside gpunet's code.

    \b
    Examples:
      gpunet compile
      NUMBA_CACHE_DIR=.kernels gpunet compile
    """
    from gpunet.backends.compiling.ahead import compile_all

    with progress_bar():
        folder = compile_all()
    click.echo(f"All kernels are compiled, and kept in {folder}")
