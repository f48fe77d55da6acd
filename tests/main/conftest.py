import pytest

from support.buses import FLAVOURS


@pytest.fixture(params=FLAVOURS)
def flavour(request):
    """Every test in this folder runs on both libraries and on both brokers."""
    return FLAVOURS[request.param]
