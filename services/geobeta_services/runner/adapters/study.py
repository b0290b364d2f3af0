"""The functions of `geobeta_services.study`, given the workers in place of its interfaces."""

from geobeta_services.study import check, draw, run, under

__all__ = ["check", "draw", "run", "under"]
