"""What the services share with the SDK: the tables of responses, methods and warning codes, the stages and the limits.

The services import the SDK's public names and this package, and none of its private modules. It is not meant for
users' programs, and may change between releases.
"""
