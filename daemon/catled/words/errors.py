"""These errors turn a request down. Whoever took it from a bus, file or terminal passes one on."""


class InvalidRequest(ValueError):
    """The request makes no sense, and nothing has changed."""


class LimitExceeded(InvalidRequest):
    """The request is past a limit, and nothing has changed."""
