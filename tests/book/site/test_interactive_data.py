"""What the playable figures hand to the page, against working done here by other means."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import fora
from fora.plots import interactive


def played(figure):
    picture, metadata = figure._repr_mimebundle_()
    assert picture["image/png"].startswith(b"\x89PNG")
    return json.loads(json.dumps(metadata["fora"]["play"], allow_nan=False))


@pytest.mark.parametrize(("stock", "seed"), [(6, 0), (12, 1), (70, 3)])
def test_the_ring_replays_the_trace_by_the_rule_of_algorithm_4(stock, seed):
    policy = fora.CyclicBlocks(fora.examples.pantry(stock, load=2, steady=True))
    requests = played(interactive.ring(policy, seed))["requests"]
    free = set(range(stock))
    assert requests
    for request, step in zip(requests, fora.trace(policy, seed).steps, strict=True):
        block = request["block"]
        assert block in ([], *([(s + n) % stock for n in range(step.size)] for s in range(stock)))
        assert set(request["won"]) == free & set(block)
        free -= set(block)
        assert (len(request["won"]), len(free)) == (step.granted, step.stock)
        assert request["words"].startswith(f"Slot {step.slot + 1}:")
        assert not block or f"box {block[0] + 1}" in request["words"]


def test_a_screened_request_is_told_from_a_block_that_had_all_gone():
    # Every block is the whole ring, so once one request has passed no other can get anything.
    arrivals = [[0, 0.5], [0, 0.5]]
    day = fora.Instance.stationary(stock=2, slots=200, arrivals=arrivals, priorities=[1, 0.5])
    late = played(interactive.ring(fora.CyclicBlocks(day), seed=0))["requests"][50:]
    outcomes = {
        (request["group"], "screened out" in request["words"], "all gone" in request["words"])
        for request in late
    }
    assert outcomes == {(0, False, True), (1, False, True), (1, True, False)}


def test_the_guarantees_are_the_papers_formulas_wherever_a_day_exists():
    data = played(interactive.guarantees())
    stationary, limit, varying = (curve["values"] for curve in data["curves"])
    for row, slots in enumerate(data["horizons"]):
        assert stationary[row][0] == limit[row][0] == varying[row][0] == 1
        for n, load in list(enumerate(data["loads"]))[1:]:
            steady = (1 - (1 - load / slots) ** slots) / load if load <= slots else None
            assert [stationary[row][n], limit[row][n], varying[row][n]] == pytest.approx(
                [steady, (1 - math.exp(-load)) / load, 1 / (1 + load)], abs=1e-6
            )


def test_the_law_of_the_stock_on_a_day_worked_by_hand():
    # Two certain requests for 2 of 3 units: the load is 4/3, and the first is accepted with 3/7.
    day = fora.Instance(3, [[[0, Fraction(1)], [0, Fraction(1)]]])
    data = played(interactive.stock_law(fora.Calibrated(day)))
    laws = [moment["law"] for moment in data["moments"]]
    assert np.allclose(laws, [[0, 0, 0, 1], [0, 3 / 7, 0, 4 / 7]], atol=1e-6)
    (size,) = data["sizes"]
    assert size["name"] == "2 boxes"
    assert size["gamma"] == pytest.approx([1, 11 / 14], abs=1e-6)
    assert size["acceptance"] == pytest.approx([3 / 7, 6 / 11], abs=1e-6)
    assert data["range"] == [0.4, 0.6]


def test_a_long_day_is_thinned_but_keeps_both_ends():
    policy = fora.Calibrated(fora.examples.pantry(stock=100))
    moments = played(interactive.stock_law(policy))["moments"]
    assert len(moments) < 130
    assert (moments[0]["slot"], moments[-1]["slot"]) == (0, 199)
    assert np.allclose(moments[-1]["law"], policy.stock_law[199], atol=1e-6)


def test_the_wrong_policy_or_no_seed_is_refused():
    day = fora.examples.pantry()
    with pytest.raises(TypeError, match="ring draws a CyclicBlocks policy, not Calibrated"):
        interactive.ring(fora.Calibrated(day), seed=1)
    with pytest.raises(TypeError, match="stock_law draws a Calibrated policy, not Instance"):
        interactive.stock_law(day)
    with pytest.raises(ValueError, match="needs a seed"):
        interactive.ring(fora.CyclicBlocks(day), seed=None)
