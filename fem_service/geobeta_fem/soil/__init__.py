"""Turns the values of a sample into weights, pore pressures and strengths at the stress points.

All of it runs under autograd, so whatever an expression can make random has a gradient.
"""
