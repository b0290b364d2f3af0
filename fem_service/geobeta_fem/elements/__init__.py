"""The six-node triangle: shape functions, strain operator, and integrals below a water table."""
