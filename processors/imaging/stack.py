"""The stacking methods by name."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from ..errors import GroundrollError
from .base import Stack
from .fourier import FourierStack
from .gated import GatedStack
from .grid import Grid
from .tfk import TfkStack

__all__ = ["METHODS", "Stack", "make_stack"]

METHODS: dict[str, Callable[[ArrayLike, Grid], Stack]] = {"gated": GatedStack, "tfk": TfkStack, "fourier": FourierStack}


def make_stack(method: str, offsets_m: ArrayLike, grid: Grid) -> Stack:
    """An empty ``gated``, ``tfk`` or ``fourier`` stack for receivers at these distances from the source."""
    if method not in METHODS:
        raise GroundrollError(f"There is no method named {method}. Choose from {', '.join(METHODS)}.")
    return METHODS[method](offsets_m, grid)
