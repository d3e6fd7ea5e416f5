"""The worked cases of van den Berg's design, and random ones against an oracle."""

import pytest
from request_cases import oracle, small
from request_cases.oracle import Case, Event, Move

from rail_ops.capacity.search import GOAL, Part, Step
from rail_ops.capacity.uses import Book, Booking, Claim, Use
from rail_ops.capacity.variants import START, Variants
from rail_ops.capacity.windows import free_of
from rail_ops.requests.agents.staff import Area, Staff
from rail_ops.requests.margins import Blocking
from rail_ops.requests.subscriptions import Subscription, winner

TEN = 600  # 10:00, in minutes


def free(margin, ours, *others, first=TEN - 60, last=TEN + 60):
    book = Book()
    for other in others:
        book.add(Booking("other", 60 * other.start, small.use_of(other)))
    bars = small.MARGINS[margin].bars(book, small.use_of(ours), 60 * first, 60 * last)
    windows = free_of([bar[:2] for bar in bars], 60 * first, 60 * last)
    return [(start // 60 - TEN, end // 60 - TEN) for start, end in windows]


def event(kind, start=0, end=None, way=((1, True), (2, True))):
    return Event("P", kind, start, start if end is None else end, way, (7,))


def test_the_flat_margin_leaves_24_minutes_of_30():
    trains = event("D", TEN), event("D", TEN + 30)
    assert free("flat", event("D"), *trains, first=TEN, last=TEN + 30) == [(3, 27)]


@pytest.mark.parametrize(
    ("way", "until", "since"),
    [(((3, True), (2, True)), -4, 2), (((3, True), (4, True)), -3, 2), (((2, False),), -5, 1)],
)
def test_norms_depend_on_the_relation(way, until, since):
    assert free("norms", event("V"), event("D", TEN, way=way)) == [(-60, until), (since, 60)]


@pytest.mark.parametrize(
    ("needs", "up", "until", "since"), [(12, True, -3, 11), (26, True, -9, 3), (12, False, -15, 23)]
)
def test_a_free_track_keeps_three_minutes(needs, up, until, since):
    other = event("run", TEN, TEN + 20, ((2, up),))
    assert free("norms", event("run", 0, needs), other) == [(-60, until), (since, 60)]


def freight_between_intercities(margin="norms", loop=True, deadline=TEN + 90, more=()):
    p, q, aside, r = (0, 0, True), (1, 0, False), (1, 1, True), (2, 0, True)
    runs = [(p, q, 10), (q, r, 10), *[(p, aside, 11), (aside, r, 11)] * loop]
    others = [
        ("IC", each)
        for start in range(TEN - 22, TEN + 90, 15)
        for each in (*small.events(p, q, 6, 0, start), *small.events(q, r, 6, 0, start + 6))
    ]
    moves = [Move(*run, small.events(*run, 0)) for run in runs]
    case = Case(3, moves, {(1, 1): small.stand(1, 1)}, [*others, *more], margin, TEN - 2, deadline)
    path = small.by_agents(case)
    assert small.times_of(path) == oracle.best(case)
    return path and [at - TEN for move, start in path for at in (start, start + move.minutes)]


def test_a_freight_train_is_overtaken_in_the_loop():
    assert freight_between_intercities() == [0, 11, 17, 28]
    assert freight_between_intercities(loop=False) == [11, 21, 21, 31]
    assert freight_between_intercities(deadline=TEN + 27) is None
    across = [("other", Event("S1", "D", TEN + 18, TEN + 18, ((16, False),), (14,)))]
    assert freight_between_intercities(more=across) == [0, 11, 19, 30]
    assert freight_between_intercities("flat", more=across) == [11, 21, 21, 31]


@pytest.mark.parametrize(("temper", "passes"), [("choosy", 55), ("friendly", 13), ("evil", None)])
def test_a_temper_decides_which_windows_join(temper, passes):
    windows = {"A": [[(51, 53)], [(49, 56)], [(13, 13)]], "B": [[(23, 23), (65, 70)]]}
    routes, bookings = [], []
    for place, tracks in windows.items():
        for rank, own in enumerate(tracks):
            zone, name = len(routes), f"{place}{rank}"
            routes.append(Use(place, "D", (Claim(zone, 0, 0),), track=name, limit=100 - rank))
            edges = [-99, *(time for window in own for time in window), 999]
            for start, end in zip(edges[::2], edges[1::2], strict=True):
                taken = Use(place, "stand", (Claim(zone, 60 * start, 60 * end),))
                bookings.append(Booking("other", 0, taken))
    steps = [Step(START, GOAL, 600, parts=(Part("A", at, 0), Part("B", 3, 600))) for at in range(3)]
    staff = Staff([Area("A", "A", "r", temper), Area("B", "B", "r")], Blocking(0))
    staff.publish(bookings)
    paths = staff.brief("new", False, Variants(("A", "B"), steps, routes)).negotiate(0, 7200)
    assert [path.departure // 60 for path in paths] == ([] if passes is None else [passes])


@pytest.mark.parametrize("seed", range(30))
def test_friendly_agents_equal_the_oracle_and_no_temper_is_unsafe(seed):
    case = small.random_case(seed)
    assert small.times_of(small.by_agents(case, "friendly", seed)) == oracle.best(case)
    for temper in ("friendly", "choosy", "stubborn", "evil"):
        path = small.by_agents(case, temper, seed)
        assert path is None or oracle.is_safe(case, path)


def test_the_checker_rejects_a_path_through_another_train():
    case = small.random_case(0)._replace(others=[], deadline=900)
    path = small.by_agents(case)
    move, start = path[0]
    twin = move.events[1]._replace(start=start, end=start + move.minutes)
    assert oracle.is_safe(case, path)
    assert not oracle.is_safe(case._replace(others=[("twin", twin)]), path)


def test_the_strongest_and_most_specific_subscription_wins():
    trains = ["305712", "305700", "5700", "-1"]
    every = [Subscription(train, "P", "", "", "1", "SYSTEM") for train in trains]
    every.insert(0, Subscription("305712", "P", "west", "", "2", "SYSTEM"))
    every.insert(0, Subscription("-1", "P", "", "", "3", "USER"))
    for at, expected in enumerate(every):
        assert winner(every[at:][::-1], "305712", ["west"], ["east"]) == expected
    assert winner(every[1:2], "305712", ["north"], ["east"]) is None
