import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from groundroll.stream.acquisition.ring import RingBuffer

RATE_HZ = 100.0
PERIOD_NS = 10_000_000
START_NS = 1_700_000_000 * 10**9 + 3_000_123

pieces = st.lists(st.tuples(st.integers(0, 300), st.integers(1, 60)), min_size=1, max_size=30)


def add(ring, first, count, shift=0):
    return ring.add(START_NS + first * PERIOD_NS, np.arange(first, first + count) + shift)


@settings(max_examples=200)
@given(pieces)
def test_packets_in_any_order_with_gaps_overlaps_and_repeats_read_back_in_place(pieces):
    ring, expected = RingBuffer(RATE_HZ, 400), np.full(360, np.nan)
    for first, count in pieces:
        repeat = np.isfinite(expected[first : first + count]).all()
        assert add(ring, first, count) == ("repeat" if repeat else "new")
        expected[first : first + count] = np.arange(first, first + count)
    start_ns, samples = ring.read(START_NS - PERIOD_NS // 2, 360)
    assert start_ns == START_NS
    np.testing.assert_array_equal(samples, expected)


@settings(max_examples=200)
@given(pieces, st.integers(20, 100))
def test_a_full_ring_holds_exactly_the_latest_samples_to_arrive(pieces, capacity):
    ring, held = RingBuffer(RATE_HZ, capacity), []
    for first, count in pieces:
        add(ring, first, count)
        held = (held + [index for index in range(first, first + count) if index not in held])[-capacity:]
    expected = np.full(360, np.nan)
    expected[held] = held
    np.testing.assert_array_equal(ring.read(START_NS, 360)[1], expected)


def test_different_data_for_the_same_time_is_a_conflict_and_the_first_stays():
    ring = RingBuffer(RATE_HZ, 1000)
    add(ring, 0, 300)
    assert add(ring, 100, 300, shift=200) == "conflict"
    np.testing.assert_array_equal(ring.read(START_NS, 400)[1], [*range(300), *range(500, 600)])


def test_an_overlap_of_less_than_a_sample_loses_nothing():
    ring = RingBuffer(RATE_HZ, 1000)
    add(ring, 0, 100)
    assert ring.add(START_NS + 100 * PERIOD_NS - 4_000_000, np.arange(100, 200)) == "new"
    np.testing.assert_array_equal(ring.read(START_NS, 200)[1], np.arange(200))


def test_a_drifting_clock_is_followed_record_by_record():
    ring = RingBuffer(RATE_HZ, 2000)
    for record in range(600):
        ring.add(START_NS + record * (100 * PERIOD_NS + 100_000), np.arange(100) + 100 * record)
    wanted_ns = START_NS + 595 * (100 * PERIOD_NS + 100_000)
    start_ns, samples = ring.read(wanted_ns, 200)
    assert (start_ns, samples[0], samples[-1]) == (wanted_ns, 59_500, 59_699)


def test_a_packet_from_a_clock_that_is_years_out_displaces_only_its_own_length():
    ring = RingBuffer(RATE_HZ, 200)
    add(ring, 0, 200)
    ring.add(START_NS + 10**17, np.zeros(10))
    assert np.isfinite(ring.read(START_NS, 200)[1]).sum() == 190


def test_the_unbroken_stretch_ends_at_a_hole_until_the_late_packet_fills_it():
    ring = RingBuffer(RATE_HZ, 1000)
    add(ring, 0, 100)
    add(ring, 150, 100)
    assert ring.stretch_after(START_NS) == (START_NS, START_NS + 100 * PERIOD_NS)
    add(ring, 100, 50)
    assert ring.stretch_after(START_NS) == (START_NS, START_NS + 250 * PERIOD_NS)
