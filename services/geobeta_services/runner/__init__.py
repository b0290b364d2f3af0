"""Leases analyses from the database and runs their studies on the field and fem services.

`runner` takes analyses from the queue, and `run` carries out one of them. A study reaches the workers through
`backends`, behind which `pool` shares them out. `__main__` is the process, and `link` its pipe to an orchestrator.
"""
