"""The clients. `calls` and `resources` describe each call as `steps`, which `blocking` and `asynchronous` carry out."""
