"""Steady flow with a free surface: its pore pressures, its discharge and exit gradient, and their errors."""
