"""The published SSVEP methods, each behind the same interface as our decoder."""

from __future__ import annotations

from typing import TYPE_CHECKING

from edge.methods.names import LIVE, METHODS, OURS, method_name

if TYPE_CHECKING:
    from edge.methods.catalogue import Method, open_method

__all__ = ["LIVE", "METHODS", "OURS", "Method", "method_name", "open_method"]


def __getattr__(name: str) -> object:
    # The configuration imports this package for its settings, and must not pay for NumPy.
    if name in __all__:
        from edge.methods import catalogue

        return getattr(catalogue, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
