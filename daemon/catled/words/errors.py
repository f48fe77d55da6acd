"""Why a request is turned down. Whoever took it from a bus, a file or a terminal passes that on."""


class Refusal(ValueError):
    """The request makes no sense, and nothing has changed."""


class TooMuch(Refusal):
    """It is past a limit."""
