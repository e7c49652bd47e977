"""Each walk's transition matrix is worked out exactly, by feeding it every random draw."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from edgewalk.accounts import Needs
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.history import History
from edgewalk.estimators.samplers.metropolis import MetropolisWalk
from edgewalk.estimators.samplers.simple import NonBacktrackingWalk, SimpleWalk
from edgewalk.estimators.samplers.walk import Position
from edgewalk.estimators.streams import SPAN, Stream
from tests.support.surveys import KITE, PROTECTED, Everything

# Every degree here divides 12, so these twelve draws pick each neighbour equally often.
GRID = [int((point + 0.5) / 12 * SPAN) for point in range(12)]
WRONG_COUNTS = {"0": 40, "1": 3, "2": 7, "3": 0, "6": 19}


@pytest.fixture
def known():
    known = Everything(KITE, PROTECTED, WRONG_COUNTS)
    known.lists["6"] = ["0", "5"]  # 0 does not list 6 in return.
    return known


@pytest.fixture
def step(monkeypatch, known):
    fed = []
    monkeypatch.setattr(Stream, "draws", lambda *_: fed)

    def step(walk, position, *draws):
        fed[:] = [*draws, 0]  # The last places a panel, which has no say in the step.
        return walk.step(known, position, 0, 0, Needs())

    return step


def stationary(outcomes):
    """Over accounts, from a function that gives each position's next ones with their chances."""
    rows, waiting = {}, [Position("1", "0")]
    while waiting:
        if (position := waiting.pop()) not in rows:
            rows[position] = outcomes(position)
            waiting += rows[position]
    matrix = np.array([[row.get(position, 0) for position in rows] for row in rows.values()])
    assert matrix.sum(axis=1) == pytest.approx(1)
    shares = Counter()
    for position, share in zip(rows, np.linalg.matrix_power(matrix, 4096)[0], strict=True):
        shares[position.account] += share
    return shares


def threshold(is_accepted):
    low, high = -1, SPAN
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if is_accepted(middle) else (low, middle)
    return high / SPAN


def simple_walk(backtracks, controls=0):
    kind = SimpleWalk if backtracks else NonBacktrackingWalk
    walk = kind(Method(max_degree=30), FILE_COSTS, ["1"], History(1, {}, {}))
    walk._control_count = lambda _: controls
    return walk


def metropolis_walk(screened):
    method = Method(preset=None if screened else "paper", max_degree=1000)
    return MetropolisWalk(method, FILE_COSTS, ["1"], History(1, {}, {}))


@pytest.mark.parametrize("backtracks", [True, False])
def test_simple_walks_sample_readable_accounts_by_degree(step, known, backtracks):
    walk = simple_walk(backtracks)

    def outcomes(position):
        reached = Counter(step(walk, position, draw).position for draw in GRID)
        return {each: count / 12 for each, count in reached.items()}

    degrees = {str(node): len(known.lists[str(node)]) for node in range(7)}
    total = sum(degrees.values())
    shares = stationary(outcomes)
    assert shares == pytest.approx({account: degree / total for account, degree in degrees.items()})
    assert shares != pytest.approx(dict.fromkeys(degrees, 1 / 7), abs=0.02)


@pytest.mark.parametrize("screened", [True, False])
def test_metropolis_samples_readable_accounts_uniformly(step, screened):
    walk = metropolis_walk(screened)

    def outcomes(position):
        chances = Counter()
        for draw in GRID:

            def moves(screen, accept, draw=draw):
                return step(walk, position, draw, screen, accept).position != position

            chance = threshold(lambda each: moves(each, 0)) * threshold(lambda each: moves(0, each))
            chances[step(walk, position, draw, 0, 0).position] += chance / 12
            chances[position] += (1 - chance) / 12
        return chances

    assert stationary(outcomes) == pytest.approx({str(node): 1 / 7 for node in range(7)}, abs=1e-5)


def test_the_non_backtracking_walk_turns_back_only_at_a_dead_end(step):
    walk = simple_walk(backtracks=False)
    assert {step(walk, Position("3", "1"), draw).position.account for draw in GRID} == {"2", "4"}


def test_refusals_carry_their_reason(step):
    walk = simple_walk(backtracks=True)
    assert {step(walk, Position("6"), draw).refusal for draw in GRID} == {None, "one_sided"}
    assert {step(walk, Position("0"), draw).refusal for draw in GRID} == {None, "protected"}


@pytest.mark.parametrize("backtracks", [True, False])
@pytest.mark.parametrize("controls", [1, 2, 3, 9])
def test_the_controls_have_the_mean_of_the_draw_even_with_wrong_counts(step, backtracks, controls):
    walk = simple_walk(backtracks, controls)
    for position in (Position("1", "0"), Position("1", "7"), Position("2", "3")):
        moves = [step(walk, position, *draws) for draws in product(GRID, GRID)]
        guesses = [move.guess for move in moves]
        assert np.mean([move.expected for move in moves]) == pytest.approx(np.mean(guesses))
        assert np.std(guesses) > 0


def test_screening_lists_only_what_passes_the_screen(monkeypatch, known):
    monkeypatch.setattr(Stream, "draws", lambda *_: (0, SPAN // 2, 0))
    del known.lists["0"]  # Its count of 40 against 3 fails the screen.
    for screened, lists in ((True, []), (False, ["0"])):
        walk, needs = metropolis_walk(screened), Needs()
        walk.step(known, Position("1"), 0, 0, needs)
        assert needs.lists == lists
