"""Reads files into sheets of cells, sheets into tables of numbers, and tables into the readings of one site."""
