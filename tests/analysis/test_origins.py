import numpy as np
from samples import stream
from toy_events import X, annihilation

from stringspinner_baryons.analysis import EventView
from stringspinner_baryons.analysis.origins import OTHER_STRING, primaries, steps_between


def test_steps_are_differences_of_the_generators_ranks():
    source = stream("lep")
    events = EventView(source.next_batch(100), source.process)
    rank = events.particle_column("rank")
    found = events.final(211, 321, 2212)
    found = found[events.parent_kind(found) != 15]
    top = primaries(events, found)
    status = np.abs(events.particle_column("status"))
    assert np.all((status[top] // 10 == 8) | (events.parent_kind(top) == 15))
    assert np.array_equal(top == found, status[found] < 90)

    string, ranked = np.cumsum(rank == 1), np.flatnonzero(rank > 0)
    one, two = np.concatenate([[ranked[:-gap], ranked[gap:]] for gap in (1, 2, 7)], axis=1)
    keep = events.event_of(one) == events.event_of(two)
    keep &= np.abs(events.id[events.relative(one, "mother1")]) != 21  # not loops
    keep &= np.isin(status[one], (83, 84)) & np.isin(status[two], (83, 84))
    one, two = one[keep], two[keep]
    expected = np.where(string[one] == string[two], np.abs(rank[one] - rank[two]), OTHER_STRING)
    assert {OTHER_STRING, 1, 2, 7} <= set(expected)
    assert np.array_equal(steps_between(events, one, two), expected)


def steps_from_the_first(ends, statuses):
    toy = annihilation(1)
    for code in ends:
        toy.add(code, [1.0, 0, 0, 1], status=-71)
    hadrons = [toy.add(211, X, status=status, mother=3) for status in statuses]
    toy.rows[3] |= {"daughter1": hadrons[0], "daughter2": hadrons[-1]}
    for place in hadrons:
        toy.rows[place]["mother2"] = 4
    others = np.array(hadrons[1:])
    return list(steps_between(EventView(toy.batch(), "other"), 0 * others + hadrons[0], others))


def test_a_loop_closes_and_a_junctions_legs_are_apart():
    assert steps_from_the_first((2, -2), [83] * 5) == [1, 2, 3, 4]
    assert steps_from_the_first((21, 21), [83] * 5) == [1, 2, 2, 1]
    assert steps_from_the_first((2, 1), [85, 85, 86, 83]) == [1, OTHER_STRING, OTHER_STRING]
