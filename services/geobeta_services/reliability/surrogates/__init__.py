"""Cheap approximations of the limit states: tangent planes, failure mechanisms and kriging."""
