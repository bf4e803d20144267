"""Behavioural models of the controllers and their loads."""
