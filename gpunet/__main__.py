"""`python -m gpunet`."""

from gpunet.apps.cli import main

if __name__ == "__main__":
    main(prog_name="gpunet")
