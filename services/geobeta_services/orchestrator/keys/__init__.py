"""API keys: their format, the registry of valid ones, and the commands that manage them."""
