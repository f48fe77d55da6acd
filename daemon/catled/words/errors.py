"""Why a request is turned down. Whoever took it from a bus, a file or a terminal passes that on."""


class InvalidRequest(ValueError):
    """The request makes no sense, and nothing has changed."""


class LimitExceeded(InvalidRequest):
    """It is past a limit."""
