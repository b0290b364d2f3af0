"""The REST service: it checks analyses, queues them in the database for the runners, and serves their results."""
