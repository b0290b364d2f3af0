"""Pore pressure. `interface.py` says what a model of it must give, and `models.py` lists the models."""
