"""Random requests and mishaps on a whole board, judged against a model of the manual.

`board` is the config, and `ledger` what each LED may show. `requests`, `holds`, `mishaps` and
`life` are the steps. `verdict` has the invariants, and `run` deals the steps.
"""

from .run import Model
from .world import Miss

__all__ = ["Miss", "Model"]
