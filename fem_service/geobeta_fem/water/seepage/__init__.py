"""Steady seepage with a free surface: its pore pressures, its discharge and exit gradient, and their errors.

`network.py` turns the mesh into a network of pipes, `balance.py` states the equations, `newton.py` solves them, and
`flow.py` holds the solution of one sample.
"""
