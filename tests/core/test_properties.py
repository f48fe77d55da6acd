"""A short run of the properties of the light. `make soak` is the long run."""

import pytest

from support.twins import PROPERTIES


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("holds", PROPERTIES)
def test_it_holds_for_a_random_config_and_history(tmp_path, holds, seed):
    holds(tmp_path, seed, steps=40)
