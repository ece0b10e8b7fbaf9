"""Errors that a user can act on. The command line prints their message, never a traceback."""


class PentadaError(Exception):
    """The work failed for the reason given (exit status 1)."""


class UsageError(PentadaError):
    """An argument or a setting is wrong (exit status 2)."""
