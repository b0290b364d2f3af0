"""Gaussian process surrogates, for the method `kriging`."""
