import numpy as np
import pytest

from didperm.errors import Undefined
from didperm.methods.resampling.chunks import Chunks
from many_cores import pretend_cores, threads_at_work

CHUNK = 40


def valid_chunks(rng, draws, chance, fewest):
    found = Chunks(lambda labels: labels, CHUNK, bytes_per_draw=8).until_valid(
        lambda rng, size: rng.random(size),
        rng,
        draws,
        count_valid=lambda labels: (labels < chance).sum(),
        fault="fails",
        fewest=fewest,
    )
    return [chunk.tolist() for chunk, _ in found]


@pytest.mark.parametrize("cores", [1, 2, 7])
@pytest.mark.parametrize("chance", [1, 0.99, 0.3])
@pytest.mark.parametrize(("draws", "fewest"), [(499, 1), (400, 1), (409, 16), (5, 64)])
def test_drawing_ahead_leaves_the_chunks_and_the_stream_of_a_plain_loop(
    monkeypatch, cores, chance, draws, fewest
):
    plain, expected, lacking = np.random.default_rng(1), [], draws
    while lacking > 0:
        expected.append(plain.random(min(CHUNK, max(lacking, fewest))).tolist())
        lacking -= sum(label < chance for label in expected[-1])
    pretend_cores(monkeypatch, cores)
    rng = np.random.default_rng(1)
    assert valid_chunks(rng, draws, chance, fewest) == expected
    assert rng.random() == plain.random()


def test_giving_up_stops_the_threads(monkeypatch):
    pretend_cores(monkeypatch, 3)
    with pytest.raises(Undefined, match="almost every draw fails"):
        valid_chunks(np.random.default_rng(1), 9999, chance=0, fewest=1)
    assert not threads_at_work()
