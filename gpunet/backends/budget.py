"""The memory that a job may use on its backend, and the refusal of what cannot fit."""

from gpunet.backends.contract import Backend
from gpunet.errors import TooLargeError
from gpunet.memory import in_units

TRIFLE = 2**24  # bytes that are taken without asking the system


def affordable(backend: Backend, wanted: float, share: float = 0.25) -> int:
    """As much of `wanted` bytes as fits in a share of the budget."""
    return int(wanted if wanted <= TRIFLE else min(wanted, share * backend.free_memory()))


def require(backend: Backend, size: float, what: str, remedy: str) -> None:
    if size > (budget := affordable(backend, size, share=1.0)) + 1:
        raise TooLargeError(
            f"{what} needs about {in_units(size)} of {'GPU ' * backend.on_device}memory, "
            f"and {in_units(budget)} is available. {remedy}"
        )
