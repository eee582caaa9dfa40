"""The stencil's streams, against Python's own zlib, which also checks their checksums."""

import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regional.output.deflate import LONGEST_RUN, SHORTEST_GAP, Stencil, compress_if_sparse

LENGTHS = st.integers(0, 2 * SHORTEST_GAP) | st.sampled_from([LONGEST_RUN, LONGEST_RUN + 1, 3 * LONGEST_RUN])


@given(st.lists(st.tuples(LENGTHS, LENGTHS), max_size=6), LENGTHS, LENGTHS, st.floats(0, 1))
def test_any_runs_of_cells_come_back_among_their_zeros(runs, before, after, share_of_zeros):
    lengths = [before, 1, *(length for pair in runs for length in pair), after]
    used = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
    random = np.random.default_rng(0)
    steps = random.random((3, used.sum()), np.float32)
    steps[random.random(steps.shape) < share_of_zeros] = 0
    expected = np.zeros((3, len(used)), "<f4")
    expected[:, used] = steps
    streams = list(Stencil(np.flatnonzero(used), len(used)).fill(steps))
    assert [zlib.decompress(each) for each in streams] == [step.tobytes() for step in expected]


@pytest.mark.parametrize(("emitting", "repeats"), [(10_000, 1), (1000, 1), (10_000, 50)])
def test_zeros_and_repeats_take_little_room(emitting, repeats):
    cells = (np.arange(100)[:, None] * 1000 + np.arange(100)).ravel()
    steps = np.random.default_rng(0).random((3, len(cells) // repeats), np.float32).repeat(repeats, axis=1)
    steps[:, emitting:] = 0
    for stream in Stencil(cells, 100_000).fill(steps):
        assert len(stream) < 4 * emitting / repeats + 0.02 * 4 * 100_000


@pytest.mark.parametrize("zeros", [0, 900])
def test_a_step_comes_back_whole_or_shows_its_damage(zeros):
    values = np.random.default_rng(0).random(1000, np.float32) * (np.arange(1000) >= zeros)
    stream = compress_if_sparse(values)
    assert zlib.decompress(stream) == values.tobytes()
    assert len(stream) < 4 * (1000 - zeros) + 200
    with pytest.raises(zlib.error):
        zlib.decompress(stream[:-20] + bytes(4) + stream[-16:])
