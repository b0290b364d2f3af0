"""An analysis document that was made from another program's model."""

from typing import Any, Literal

from geobeta._answer import _Answer
from geobeta._document.analysis import Analysis, validate
from geobeta._results import Notice

ImportedValues = Literal["deterministic", "mean", "design", "probabilistic"]


class Imported(_Answer):
    """One calculation of a D-Stability model, as an analysis document."""

    yaml: str
    """The document as text to save, with comments."""
    document: dict[str, Any]
    """The same as plain data."""
    warnings: list[Notice]
    """All that was left out, approximated or chosen, each by name."""
    scenario: str
    """The label of the scenario. In a file from before 2022, that of the stage."""
    calculation: str
    """The label of the calculation."""
    stored_factor_of_safety: float | None = None
    """What D-Stability found, if the file holds a result for these values."""
    stored_beta: float | None = None
    """Likewise, its reliability index."""

    @property
    def analysis(self) -> Analysis:
        """The document, ready to run."""
        return validate(self.document)
