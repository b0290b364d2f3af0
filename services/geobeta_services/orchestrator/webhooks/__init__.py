"""Webhooks, which tell another system that an analysis has ended.

`dispatcher` takes deliveries from the database, `sending` makes one attempt, and `url_policy` decides where to.
"""
