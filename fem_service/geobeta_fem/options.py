"""What a caller can ask of a solve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of one solve."""

    gradients: bool = False  # of each response, by each variable that the sample gives
    indicators: bool = False  # of the mesh's error, by element
    flow_errors_up_to: float = np.inf  # elements: on larger meshes, F's indicators leave out the error of seepage
    tolerance: float = 1e-4  # of ln F
    trial_factor: float = 0.0  # if positive, only ask whether the section stands at this factor
    main_only: bool = False  # leave local slips out of F
    checkpoint: Callable[[], None] = lambda: None  # called at every step; it may raise to end the solve
