import numpy as np
import pytest

from mmwtui.traffic.carried_bits import CarriedBits


@pytest.mark.parametrize("links", [30, 300])
def test_it_holds_what_a_dense_array_does_and_if_large_only_the_blocks_that_it_needs(links):
    rng, carried = np.random.default_rng(1), CarriedBits.of(links, 100)
    dense = np.zeros((links, 100))
    for link, flow, bits in rng.integers([0, 0, 1], [links, 100, 9], (150, 3)):
        carried.blocks.bits[carried.place_of(link, flow)] += bits
        dense[link, flow] += bits
    assert np.array_equal(carried.as_array().toarray(), dense)
    needed = len({(link, flow // 8) for link, flow in np.argwhere(dense)})
    assert carried.used[0] == (needed if links == 300 else 30 * 13)
