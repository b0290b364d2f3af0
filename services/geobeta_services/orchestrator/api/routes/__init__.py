"""The routes, one module for each kind of resource.

FastAPI makes the OpenAPI description from these declarations. A function's name is its operation id, which generated
clients rely on, and its docstring is its description.

A route declares its `response_model` but returns a finished `Response`, which FastAPI sends as it is. Stored results
can be large, and are not validated again on the way out.
"""
