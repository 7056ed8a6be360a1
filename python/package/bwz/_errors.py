"""The exceptions that the native module raises."""


class BwzError(OSError):
    """An archive could not be read or written."""


class DamagedError(BwzError):
    """An archive fails a check, or is followed by other bytes."""


class UnfinishedError(BwzError):
    """An archive stops before its end: it was cut short, or is still being written."""


class BaseError(BwzError):
    """The base that an archive needs is missing, is the wrong one, or changed while it was in use."""
