import numpy as np

from mmwtui.traffic.carried_bits import CarriedBits


def test_it_holds_what_a_dense_array_does_in_only_the_blocks_that_it_needs():
    rng, carried, dense = np.random.default_rng(1), CarriedBits.of(30, 100), np.zeros((30, 100))
    for link, flow, bits in rng.integers([0, 0, 1], [30, 100, 9], (150, 3)):
        carried.blocks.bits[carried.place_of(link, flow)] += bits
        dense[link, flow] += bits
    assert np.array_equal(carried.as_array().toarray(), dense)
    assert carried.used[0] == len({(link, flow // 8) for link, flow in np.argwhere(dense)})
