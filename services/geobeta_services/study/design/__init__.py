"""The design that meets a target at the least cost."""

from .search import corners, designed

__all__ = ["corners", "designed"]
