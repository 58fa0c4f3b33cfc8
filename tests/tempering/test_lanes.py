import pytest
from oracles import finished

from borealis_mpi.problems.generators import generate
from borealis_mpi.tempering.transfer import recompute_energies

DENSE = generate(None, {"family": "graph", "size": 200, "ratio": 30})
SHORT_RUN = {"ladder.values": [0.15, 0.25], "stop.sweeps": 30}


def test_spare_lanes_find_better_covers_in_the_same_sweeps():
    def covers(scouts):
        return [
            finished(DENSE, SHORT_RUN | {"search.seed": seed, "search.scouts": scouts}) for seed in range(30)
        ]

    scouted, plain = covers("auto"), covers(False)
    assert sum(each.history.value for each in scouted) < sum(each.history.value for each in plain)
    assert {each.history.found_by for each in scouted} == {"chains", "lanes"}
    assert {each.history.found_by for each in plain} == {"chains"}


@pytest.mark.parametrize(("count", "spare"), [(1, 14), (8, 0), (11, 10), (17, 14)])
def test_they_fill_only_the_vector_that_is_swept_anyway_and_keep_exact_energies(count, spare):
    search = finished(
        DENSE, {"ladder.values": [0.1 + 0.01 * step for step in range(count)], "stop.sweeps": 200}
    )
    chains = search.worker.chains
    assert len(chains.copies.spare_at) == spare
    tracked = chains.copies.energy[chains.copies.spare_at]
    recompute_energies(search.model.structure, chains.energy.coefficients, chains.copies)
    assert (tracked == chains.copies.energy[chains.copies.spare_at] + chains.energy.constant).all()


def test_without_recombination_the_answer_is_the_papers():
    assert not len(finished(DENSE, SHORT_RUN | {"search.recombine": False}).worker.chains.copies.spare_at)
