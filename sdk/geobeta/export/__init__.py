"""Results as CSV, and meshes with their values as VTU. Neither needs numpy or matplotlib."""

from geobeta.export._csv import csv, fragility_csv
from geobeta.export._vtu import vtu

__all__ = ["csv", "fragility_csv", "vtu"]
