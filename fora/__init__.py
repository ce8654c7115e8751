"""Fair online resource allocation with indivisible units.

Describe a day as an `Instance`, choose a policy, then `evaluate` it exactly or `simulate` it.
Groups and slots count from 0, and a request for j units sits at index j - 1.
"""

from fora import bounds, examples
from fora.comparison import Comparison, compare
from fora.episodes import Trace, trace
from fora.evaluation import Evaluation, Outcome, evaluate
from fora.instance import Instance
from fora.policies.base import Episode, Policy, Requests
from fora.policies.calibrated import Calibrated
from fora.policies.cyclic_blocks import CyclicBlocks
from fora.policies.first_come import FirstCome
from fora.policies.optimal import Optimal
from fora.policies.rule import Rule
from fora.simulation import Simulation, simulate

__version__ = "0.1.0"
__all__ = [
    "Calibrated",
    "Comparison",
    "CyclicBlocks",
    "Episode",
    "Evaluation",
    "FirstCome",
    "Instance",
    "Optimal",
    "Outcome",
    "Policy",
    "Requests",
    "Rule",
    "Simulation",
    "Trace",
    "bounds",
    "compare",
    "evaluate",
    "examples",
    "simulate",
    "tables",
    "trace",
]


def __getattr__(name: str) -> object:
    # These are not the mathematics, and most are slow to load, so they wait until someone asks.
    if name in {"claims", "logs", "plots", "proofs", "tables"}:
        return __import__(f"fora.{name}", fromlist=[name])
    raise AttributeError(f"module 'fora' has no attribute {name!r}")
