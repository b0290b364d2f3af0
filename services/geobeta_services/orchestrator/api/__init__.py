"""The REST API. `app` assembles it from the modules in `routes`; the others hold what the routes share."""
