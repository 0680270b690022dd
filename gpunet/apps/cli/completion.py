"""`gpunet completion`."""

import click
from click.shell_completion import get_completion_class


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes commands and flags in a shell.

    \b
    Examples:
      eval "$(gpunet completion bash)"
      gpunet completion fish > ~/.config/fish/completions/gpunet.fish
    """
    completer = get_completion_class(shell)
    assert completer is not None
    main = context.find_root().command
    click.echo(completer(main, {}, "gpunet", "_GPUNET_COMPLETE").source())
