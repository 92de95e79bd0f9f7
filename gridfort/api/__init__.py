"""What `import gridfort` offers: the results, able to show and write themselves, and the functions that make them."""

from ..paths import demo_folder
from .drafting import init
from .fragility import Curves, curves
from .hazard import Hazard, read_hazard
from .network import Network, network_of, read_network
from .plan import Plan
from .planning import evaluate, fortify
from .showing import with_own_tables as results_of
from .simulation import Simulation
from .stress import Stress

__all__ = [
    "Curves",
    "Hazard",
    "Network",
    "Plan",
    "Simulation",
    "Stress",
    "curves",
    "demo_folder",
    "evaluate",
    "fortify",
    "init",
    "network_of",
    "read_hazard",
    "read_network",
    "results_of",
]
