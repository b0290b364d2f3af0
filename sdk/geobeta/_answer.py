"""What all answers of a service have in common."""

from pydantic import BaseModel, ConfigDict


class _Answer(BaseModel):
    """An immutable part of a service's answer. Keys that a later service adds are kept, as attributes and in dumps."""

    model_config = ConfigDict(frozen=True, extra="allow", use_attribute_docstrings=True, defer_build=True)

    def _repr_html_(self) -> str | None:
        """Lets Jupyter show a result as tables."""
        from geobeta._display.notebook import to_html  # which imports this module

        return to_html(self)
