"""Starts all services on this machine, for `geobeta serve`, `geobeta run` and `geobeta.local()`."""
