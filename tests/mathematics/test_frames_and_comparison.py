import copy
import pickle
import tomllib
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fora
from fora import Instance, evaluate, examples
from fora.companion.cli import main
from fora.tables import Table

LONG = pd.DataFrame({"group": ["B", "A", "B"], "size": [5, 2, 2], "p": [0.1, 0.2, 0.3]})
PIVOT = LONG.pivot_table(index="group", columns="size", values="p")


@pytest.mark.parametrize(
    "frame",
    [
        PIVOT,
        PIVOT[[5, 2]],
        PIVOT.astype("Float64"),
        PIVOT.set_axis(pd.MultiIndex.from_arrays([["A", "B"]])),
        *(PIVOT.rename(columns=spelt) for spelt in (str, float, "{:.1f}".format, " {}".format)),
    ],
)
@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_labels_are_honoured(frame, kind):
    day = Instance.stationary(6, 3, frame, kind({"B": 1, "A": 0.5}))
    assert day.groups == ("A", "B") and day.priorities.tolist() == [0.5, 1]
    assert day.arrivals[:, 0].tolist() == [[0, 0.2, 0, 0, 0], [0, 0.3, 0, 0, 0.1]]
    turned = Instance.stationary(6, 3, frame, groups=["B", "A"])
    assert (turned.arrivals == day.arrivals[::-1]).all() and frame.isna().any(axis=None)


def test_frames_without_labels_and_with_fractions():
    day = Instance.stationary(2, 1, pd.DataFrame([[0.1, 0.2], [0, 0]]), pd.Series([1, 0.5]))
    assert day.groups == ("Group 0", "Group 1") and day.load == pytest.approx(0.25)
    frame = pd.DataFrame({2: {"A": F(1, 3)}, 1: {"B": F(1, 2)}})
    assert Instance.stationary(2, 1, frame).load == F(7, 12)


def test_groups_numbered_from_0_are_matched_by_label():
    frame = pd.DataFrame({2: [0.1, 0.2]}, index=[1, 0])
    day = Instance.stationary(2, 1, frame, pd.Series({0: 1, 1: 0.5}))
    assert dict(zip(day.groups, day.priorities, strict=True)) == {"0": 1, "1": 0.5}


def test_a_series_of_priorities_names_rows_that_have_no_names():
    day = Instance.stationary(2, 1, [[0.1], [0.2]], pd.Series({"B": 1, "A": 0.5}))
    assert (day.groups, day.priorities.tolist()) == (("B", "A"), [1, 0.5])


def test_the_examples_take_priorities_by_name():
    late = examples.late_arrival(1, 0.1, priorities={"Late": 1, "Early": 0.5})
    full = examples.full_support(1, 0.01, 4, 3, pd.Series({"Group 2": 1, "Group 1": 0.5}))
    for day in (late, full):
        assert day.priorities.tolist() == [0.5, 1] and day.load == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((PIVOT.rename(columns={2: "two"}),), "is a size"),
        ((PIVOT.rename(columns={2: 0}),), "is a size"),
        ((PIVOT.rename(columns={2: 2.5}),), "is a size"),
        ((PIVOT.rename(columns={2: "5"}),), "two columns stand for size 5"),
        ((PIVOT.rename(columns={2: 7}),), "size 7, above the stock"),
        ((PIVOT.rename(columns={2: 10**12}),), "too large"),
        ((PIVOT.rename(index={"A": "B"}),), "share the name"),
        ((PIVOT.rename(columns={2: "2.5"}),), "is a size"),
        ((PIVOT.iloc[:0],), "at least one"),
        ((LONG.set_index(["group", "size"]),), "several levels"),
        ((PIVOT, {"A": 1}), "labels of priorities"),
        ((PIVOT, pd.Series([1, 1, 1], ["A", "B", "B"])), "labels of priorities"),
        ((PIVOT, None, ["A", "C"]), "labels of the frame's rows"),
        (([[0.1], [0.1]], {"A": 1, "B": 1}), "labels of priorities"),
        (([PIVOT.loc["B"]],), "would be ignored"),
    ],
)
def test_labels_that_do_not_fit_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Instance.stationary(6, 3, *arguments)


def test_frames_hold_the_numbers_unrounded():
    day = examples.pantry()
    best = fora.Optimal(day)
    exact, run = evaluate(best), fora.simulate(best, 100, 0)
    assert exact.to_frame().loc["Shelter", "Fill ratio"] == exact.fill_ratio[2]
    assert run.to_frame()["95% interval, low"].tolist() == run.low.fill_ratio.tolist()
    assert (best.to_frame().loc[1, list(day.groups)].to_numpy() == best.hold_back[0]).all()
    whole = fora.Optimal(examples.tiny(), all_or_nothing=True)
    for result in (day, best, whole, run, fora.trace(best, 0), fora.compare(best, episodes=9)):
        numbers = result.to_frame().drop(columns="Group", errors="ignore")
        assert len(numbers) and all(map(pd.api.types.is_numeric_dtype, numbers.dtypes))
    assert evaluate(fora.Calibrated(examples.tiny())).to_frame().iloc[0, 2] == F(4, 15)
    assert fora.trace(fora.FirstCome(Instance(1, [[[0]]])), 0).to_frame().empty


def test_a_table_has_one_number_format():
    mixed = Table("ab", [[F(12, 5), 3]], ["of ", F(1, 101)])
    assert (mixed.rows, mixed.note) == ([["2.400", "3"]], "of 0.010")
    assert Table("ab", [[F(12, 5), np.nan]]).rows == [["12/5", "–"]]
    assert len(set(*Table("abc", [np.nextafter(0.6875, [0, 0.6875, 1])]).rows)) == 1


def test_compared_policies_meet_the_same_requests():
    day = examples.pantry()
    policies = [fora.Calibrated(day), fora.Calibrated(day, "largest"), fora.CyclicBlocks(day)]
    exact, runs = fora.compare(policies), fora.compare(*policies, episodes=40_000)
    assert list(runs.outcomes) == ["Calibrated", "Calibrated (2)", "Cyclic blocks"]
    assert exact.to_frame()["Fairness"].tolist() == [evaluate(p).fairness for p in policies]
    assert len({tuple(run.requested) for run in runs.outcomes.values()}) == 1
    # Each standard error is below 0.003, so a false alarm is rarer than 1e-9.
    assert abs(runs.to_frame() - exact.to_frame())[list(day.groups)].max(axis=None) < 0.02
    first = runs.outcomes["Calibrated"]
    again = fora.simulate(policies[0], first.episodes, first.seed, paired=True)
    assert again.allocated.tolist() == first.allocated.tolist()
    assert len(runs.plot().axes[0].containers) == 3


def test_bars_take_a_replay_and_match_groups_by_name():
    log = fora.logs.read(Path(__file__).parents[1] / "released/files/log.csv")
    day, turned = (
        Instance.stationary(5, 8, [[0.1, 0.2]] * 2, {"Shelter": 1, "Clínica": 0.5}, log.groups[::k])
        for k in (1, -1)
    )
    model, replay = evaluate(fora.FirstCome(turned)), fora.logs.replay(fora.FirstCome(day), log)
    real, exact = fora.plots.fill_ratios(replay, model).axes[0].containers
    assert real.datavalues == pytest.approx(replay.fill_ratio / day.priorities)
    assert exact.datavalues == pytest.approx(model.fill_ratio[::-1] / day.priorities)


def test_policies_of_different_days_are_compared_on_one():
    a, same, b = (fora.Calibrated(examples.pantry(load=load)) for load in (1, 1, 2))
    assert len(fora.compare(a, same).outcomes) == 2
    with pytest.raises(ValueError, match="different instances"):
        fora.compare(a, b)
    result = fora.compare({"Low": a, "Right": b}, on=b.instance)
    assert result.outcomes["Low"].fairness == evaluate(a, on=b.instance).fairness


@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_stay_immutable(again):
    day = examples.pantry()
    coins, best = fora.Calibrated(day), fora.Optimal(examples.tiny())
    for thing, names in [
        (day, "arrivals priorities expected_demand"),
        (evaluate(coins), "requested allocated fill_ratio per_arrival"),
        (coins, "gamma acceptance stock_law"),
        (best, "lottery prices hold_back"),
        (fora.simulate(coins, 10, 0), "spread allocated"),
    ]:
        assert not any(getattr(again(thing), name).flags.writeable for name in names.split())
    with pytest.raises(AttributeError):
        again(day).stock = 3


def test_an_instance_pickled_by_the_first_release_is_immutable():
    day = pickle.loads((Path(__file__).parent / "instance-1.pickle").read_bytes())
    assert day.load == examples.tiny().load
    assert not any(x.flags.writeable for x in (day.arrivals, day.priorities, day.expected_demand))


def test_a_users_own_array_stays_writeable():
    policy = fora.Calibrated(examples.tiny())
    policy.tally = np.zeros(2)
    assert copy.deepcopy(policy).tally.flags.writeable


def test_the_version_is_the_projects(capsys):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.split() == ["fora", project["project"]["version"]]
    assert fora.__version__ == project["project"]["version"]


def test_sorting_a_series_of_priorities_keeps_each_with_its_row():
    chances, priorities = pd.DataFrame([[0.1, 0], [0, 0.3]]), pd.Series([0.5, 1])
    day = fora.Instance.stationary(4, 5, chances, priorities.sort_values(ascending=False))
    assert day.priorities.tolist() == [0.5, 1]
