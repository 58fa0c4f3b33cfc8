"""What is measured: the families, their rows of the paper's Table 1, the variants and the two sizes."""

from typing import Any, NamedTuple

PT, PAPER, PAIRS, TUNED = "PT", "PT + ICM (paper)", "PT + ICM, pair swaps", "tuned chains"
NO_SCOUTS, NO_REDUCTIONS, WHOLE = "no scouts", "no reductions", "whole solver"
CHAINS_ALONE = PT, PAPER, PAIRS, TUNED  # all their work is in sweeps, so those can be compared


class Experiment(NamedTuple):
    title: str
    kind: str
    generator: dict[str, Any]
    ladder: tuple[float, float, int]  # T_min, T_max, N_T
    clusters: int  # N_c

    def variants(self) -> dict[str, dict[str, Any]]:
        ladder = dict(zip(("ladder.min", "ladder.max", "ladder.count"), self.ladder, strict=True))
        moves = {"search.clusters": self.clusters, "search.swap": "copy", "search.recombine": False}
        alone = {"search.scouts": False, "search.reduce": False}
        paper = alone | ladder | moves
        return {
            PT: paper | {"search.clusters": 0},
            PAPER: paper,
            PAIRS: paper | {"search.swap": "pair"},
            TUNED: alone,
            NO_SCOUTS: {"search.scouts": False},
            NO_REDUCTIONS: {"search.reduce": False},
            WHOLE: {},
        }


def _ksat(k: int) -> Experiment:
    # The paper runs these without cluster moves. To test that, N_c is that of NAE, which has this ladder.
    return Experiment(f"MAX-{k}-SAT, M/N = 30", "maxsat", {"ratio": 30, "k": k}, (0.05, 1.23, 25), 20)


EXPERIMENTS = {
    "nae": Experiment("Planar NAE-MAX-3SAT", "naesat", {"ratio": 3}, (0.05, 1.23, 25), 20),
    "xor": Experiment("Weighted XOR-MAX-2SAT, M/N = 1", "xorsat", {"ratio": 1, "k": 2}, (0.05, 0.44, 40), 40),
    "mvc": Experiment("Vertex cover, M/N = 1.5", "mvc", {"ratio": 1.5}, (0.05, 0.50, 40), 40),
    **{f"max{k}sat": _ksat(k) for k in (2, 3, 4)},
}


class Limits(NamedTuple):
    run_seconds: float
    exact_seconds: float
    patience: int  # of the runs that look for a best-found target


class Size(NamedTuple):
    instances: int  # for each experiment and N
    limits: Limits
    variables: dict[str, tuple[int, ...]]
    exact_up_to: dict[str, int]  # beyond these N the exact solver would only use up its time


class Task(NamedTuple):
    experiment: str
    variables: int
    number: int  # the generator's seed


SIZES = {
    "quick": Size(
        instances=10,
        limits=Limits(run_seconds=1, exact_seconds=2, patience=1500),
        variables={
            "nae": (64, 144, 256, 576, 1024),
            "xor": (100, 200, 400, 800, 1600),
            "mvc": (250, 500, 1000, 2000, 4000),
            "max2sat": (100, 200, 400),
            "max3sat": (50, 100, 200),
            "max4sat": (25, 50, 100),
        },
        exact_up_to={"nae": 144, "xor": 100, "mvc": 1000},
    ),
    "full": Size(
        instances=100,
        limits=Limits(run_seconds=300, exact_seconds=300, patience=100_000),
        variables={
            "nae": (64, 144, 256, 576, 1024, 2304),
            "xor": (100, 200, 400, 800, 1600, 3200),
            "mvc": (250, 500, 1000, 2000, 4000, 8000),
            "max2sat": (50, 100, 200, 400, 800),
            "max3sat": (25, 50, 100, 200, 400),
            "max4sat": (25, 50, 100, 200, 400),
        },
        exact_up_to={"nae": 1024, "xor": 800, "mvc": 8000},
    ),
}
