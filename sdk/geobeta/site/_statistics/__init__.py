"""Fits a random field to readings along soundings, with the uncertainty of each of its parameters.

`field` leads the fit. `means` gives the candidates for the mean, `likelihood` and `posterior` the Bayesian fit along
the soundings, and `horizontal` that between them. `estimates` turns the posterior into the figures that users see.
"""
