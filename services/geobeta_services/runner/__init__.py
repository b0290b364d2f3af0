"""Leases analyses from the database and runs their studies on the field and fem services."""
