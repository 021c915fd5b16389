"""The names and defaults that the library, the scenario files and the command line share."""

METHODS = (
    *("auto", "sandwich", "greedy", "upper", "lower"),
    *("high_weight", "proximity", "random", "pagerank", "out_degree", "greedy_replace"),
)
METHODS_ON_BOUNDS = ("sandwich", "upper", "lower")
METHODS_FOR_BLOCKS = ("greedy_replace",)

DEFAULT_BUDGET = 10
DEFAULT_WORLDS = 10_000
DEFAULT_ACCURACY = 0.01
