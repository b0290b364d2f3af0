"""The materials' properties at the stress points, their strength models, and suction."""
