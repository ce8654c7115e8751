"""Each way in which a formula could be misread, beside the spelling that has one reading."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy as sp

import fora
from fora.claims import CheckFailed, Claim, any_day, notation
from fora.claims._formulas import Formula

claim = Claim("Theorem 0")


def first_come(slot, group, size, left):
    return min(size, left)


TINY = notation(fora.examples.tiny(), first_come)
FIVE = {"K": 5, "i": range(1, 6), "j": range(1, 6)}


@pytest.mark.parametrize(
    "latex",
    [
        r"\begin{aligned} R &\ge 1 \\ R &\ge 0 \end{aligned}",
        r"R \ge 1 \cr R \ge 0",
        r"R \ge 1 \\[2pt] R \ge 0",
        r"R &\ge 1 & R &\ge 0",
        r"R \ge 1 \; R \ge 0",
        r"R \ge 1 \,\, R \ge 0",
        r"R \ge 1 \tag{1} R \ge 0",
        r"\begin{aligned} R \ge 1 \end{aligned} \begin{aligned} R \ge 0 \end{aligned}",
        r"R \ge 1 \ \ R \ge 0",
        "R \\ge 1\n R \\ge 0",
        r"R &\ge 0 \\ -R &\le 0",
        r"R &\ge 0 \\ &\quad - R \le 0",
        r"R \ge 1 \\ (R + 1) \ge 0",
        r"\Pr(R = 1 \; R = 1) = 1",
        r"R \ge 1 \text{ if } R \ge 0",
        r"2\frac{1}{2} = 1",
        r"2 \, \tfrac12 = 1",
        r"-R + 3\frac{1}{3} = 1 - R",
        r"\min(1,000, 5) = 0",
        r"\max(12,345, 400) = 400",
        r"\min(1,\!234, 5) = 1",
        r"\min(1,\,000, 5) = 0",
        "1e-3 < 0",
        "2e3 < 20",
        r"\frac{d}{dR} R^2 = R",
        r"\frac{\Delta R}{\Delta T} = R/T",
        "R^{(2)} = R R",
        "p_{it+1} = p_{ti+1}",
        r"\prod_j p_j \prod_i p_i = 1",
        r"\prod_j p_j \cdot \prod_i p_i = 1",
        r"\prod_j p_j \sum_i p_i = 1",
        "1E-3 = E - 3",
        r"\frac{dT}{dK} = T/K",
        r"R^{(\tau)} = R^\tau",
        "[n] = n",
        "ln(x + y) = ln x + ln y",
        "cos(-x) = -cos x",
        "sqrt(4x) = 2 sqrt(2x)",
        "0.1(6) = 0.6",
        r"2\frac{1}{2}^2 = 1/2",
    ],
)
def test_a_spelling_with_two_readings_is_refused_with_advice(latex):
    with pytest.raises(ValueError, match="could be read in two ways: .*(write|put|give|end)"):
        claim.symbolic("x", latex, r"R \ge 0")


@pytest.mark.parametrize(
    ("latex", "given"),
    [
        (r"\text{Var}(X+Y) = \text{Var}(X) + \text{Var}(Y)", ()),
        (r"\text{Var}[X+Y] = \text{Var}[Y+X]", ()),
        (r"\text{Var}\,X \ge 0", r"X \ge 0, \text{Var} \ge 0"),
        ("F(a+b) = F(a) + F(b)", ()),
        ("F(a+b) = F(a) + F(b)", "F > 0"),
        ("F(a+b) + F(a-b) = F(2a)", ()),
        ("F(a+b) + F(a-b) = F(2a)", "F > 0"),
        ("T(2n) = T(n + 1) + T(n - 1)", ()),
        (r"\sigma^2(X+Y) + \sigma^2(X-Y) = \sigma^2(2X)", ()),
        ("E[X + Y] = E[Y + X]", ()),
        ("N(t) + N(k) = N(t + k)", ()),
        (r"\phi_t(a+b) = \phi_t(b+a)", ()),
        (r"\hat{f}(2x) = 2\hat{f}(x)", ()),
        ("f^{-1}(2x) = 2 f^{-1}(x)", "f > 0"),
        ("F(a + b)^2 = F(b + a)^2", ()),
        ("Var(X + Y) = Var(Y + X)", ()),
    ],
)
def test_a_name_that_may_be_a_function_is_not_taken_for_a_factor(latex, given):
    with pytest.raises(ValueError, match=r"could be a function or a factor: write .*\\cdot"):
        claim.symbolic("x", latex, given)


@pytest.mark.parametrize(
    ("latex", "given", "where"),
    [
        (r"\begin{aligned} R &\ge 1, \\ R &\ge 0 \end{aligned}", r"R \ge 1", ()),
        (r"(a+b)^2 &= (a+b) \\ &\cdot (a+b) \\ &= a^2 + b^2 \\ &+ 2ab", (), ()),
        (r"a(b - c) &= ab \\ &- ac \\ &= ba - ca", (), ()),
        (r"2 \; x = x + x = 2 \, x", (), ()),
        (r"2 \cdot \frac{1}{2} = 1, 2\frac{x}{2} = x, \min(1, 234, 5) = 1", (), ()),
        (r"F \cdot (a+b) = F a + F b, F(a+b) = F a + F b", (), ()),
        ("K(x + 1) > 0, x^2 (1 + x) > 0", "x > 0", ()),
        ("f(1) = 1 + t", (), "g(x) = x + t, f(t) = g(t)"),
        (r"\lim_{T \to \infty} W = 0", "R > 0", "W = 0 \\cdot R"),
        (r"\lim_{T \to \infty} R/T = 0", r"0 < R \le T", ()),
        (r"k \ge 1", "k > 0", ()),
        (r"k \ge 0", "k > -1", ()),
        (r"k > 0", r"k \le 5", ()),
        (r"k \ge 1", "k = j", ()),
        (r"t \ge 2", r"\tau < t", ()),
        ("b/j < 1", "b < j", ()),
        (r"\min(b, j) \le \min(b, j + 1)", r"j \ge 0", ()),
        (r"\sum_{k=0}^{T} k = T(T+1)/2, k > 0", (), ()),
        ("x_{t+1} = x_t + 2", (), "x_t = 2t"),
        (r"\min(1,100) = 1, \max(0,250) = 250", (), ()),
        (r"\Delta(1 + x) \ge \Delta", r"\Delta \ge 0, x \ge 0", ()),
        (r"\text{the max of x} > 0", r"\text{the max of x} > 1", ()),
        (r"x > 0, y < 1", "0 < x, y < 1", ()),
        (r"0 < a \text{ and } b < 1", "a = 2, b = 0", ()),
        (r"K(1 + x) \ge K(1 - x), c(1 + x) \ge c(1 - x)", r"x \ge 0, c \ge 0", ()),
        (r"F(1 + x) \ge F(1 - x)", r"x \ge 0", "F = 3"),
        ("f(b) = c", (), "f(x) = a(x - b)^2 + c"),
    ],
)
def test_what_has_one_reading_is_proved(latex, given, where):
    claim.symbolic("x", latex, given, where=where)


@pytest.mark.parametrize(
    ("latex", "given", "where"),
    [
        (r"\lim_{T \to \infty} W > 0", "R > 0", "R/T = W"),
        (r"\lim_{T \to \infty} W > 0", "R > 0, W = R/T", ()),
        (r"\lim_{T \to \infty} W > 0", "R > 0", "W = R/T"),
        (r"\lim_{T \to \infty} W > 0", r"0 < W \le 1/T", ()),
        (r"\lim_{T \to \infty} W > 0", r"0 < W \le Z, Z T = 1", ()),
        (r"\lim_{T \to \infty} W > 0", "W > 0, T > 0", "T = 1/W"),
        (r"\lim_{T \to \infty} W_j > 0", "W_i = 1/T, W_j > 0", ()),
        (r"\lim_{T \to \infty} k/T = 0", r"k \ge T + x_k, x_k > 0", ()),
        (r"\lim_{x \to 0} W > 0", "0 < W < x", ()),
        (r"\lim_{T \to \infty} W_T > 0", "W_T > 0", ()),
        ("g'(x) = c", "c/x = 1", "g(x) = c x"),
        (r"\sum_{t=1}^{T} W = T W", (), "R/t = W"),
        (r"\sum_{t=1}^{T} W = T W", r"W \le 1/t", ()),
        (r"\sum_{t=1}^{T} B_t = T Y", "Y = B_t", ()),
        (r"\sum_{t=1}^{T} Y = T Y", "2 Y = B_t", ()),
        (r"\sum_{t=1}^{T} \mathbb{E}[Y] = T \mathbb{E}[Y], Y \ge 0", r"B_t \ge 0", "Y = B_t"),
        (r"\sum_{t=1}^{T} \mathbb{E}[Y] = T \mathbb{E}[Y]", "B_t = Y", ()),
        (r"\sum_{t=1}^{T} \Pr(Y > 0) = T \Pr(Y > 0)", (), "Y = B_t"),
        (r"\sum_{t=1}^{T} g(Y) = T g(Y)", (), "Y = B_t"),
        (r"\sum_{t=1}^{T} p_k = T p_k", (), "k = t + 1"),
        ("y_{t+1} = y_t + 1", (), "y_t = u + t, u = t^2"),
    ],
)
def test_a_dependence_is_never_frozen(latex, given, where):
    with pytest.raises(ValueError, match="changes with"):
        claim.symbolic("x", latex, given, where=where)


def test_a_limit_from_below_is_not_taken_from_above():
    with pytest.raises(ValueError, match="from above"):
        claim.symbolic("x", r"\lim_{x \to 0} x/\sqrt{x^2} = 1", "x < 0")


@pytest.mark.parametrize(
    ("latex", "given", "where"),
    [
        ("k > 0", r"k \ge 0", ()),
        ("k > 0", (), r"0 \le k"),
        ("j > 0", r"0 \le j \le K", ()),
        ("T > 0", "T + 1 > 0", ()),
        ("n > 0", "n = k - 1", ()),
        ("k > 0", r"-K \le k \le K", ()),
        ("k > 0", r"0 \le j \le k", ()),
        ("k > 0", r"k \ge j - 1", ()),
        ("k > 0", r"0 \le x \le k", ()),
        ("k > 0", r"k + K \ge 0", ()),
        ("k > 0", r"k \ge -2000", ()),
        (r"t^2 \ge t", r"0 \le t \le 1", ()),
        (r"t \ge 1", r"2t \ge 1", ()),
        (r"t \ge 1", "0 < t < x < 1", ()),
        ("k > 0", r"k^2 \le 4", ()),
        ("k > 0", "k = 0 \\cdot 1", ()),
        (r"t \ge 1", r"t \ge 1/2", ()),
        (r"t \le 2", r"t \le 2.5", ()),
        ("t > 1", "0 < t < 1", ()),
        ("g_t(b) = g(t, b)", (), ()),
        (r"p_{i \cdot j} = p_{ij}", (), ()),
        ("p_{12} = p_{1,2}", (), ()),
        ("B_t = K - t, B_T = K - T", (), "B_T = K - T"),
        (r"\mathbb{E}[B_{t+1}] = \mathbb{E}[B_t]", (), r"\mathbb{E}[B_t] = 0"),
        (r"g(X) = \mathbb{E}[X Y]", (), r"g(x) = \mathbb{E}[x Y]"),
        ("f(1) = 2", (), "g(x) = x + t, f(t) = g(t)"),
    ],
)
def test_a_false_claim_is_not_proved(latex, given, where):
    with pytest.raises(CheckFailed):
        claim.symbolic("x", latex, given, where=where)


def test_a_proof_says_which_letters_it_took_to_be_whole(capsys):
    formula = Formula.read(r"j + t + K \ge x", r"0 \le j \le K, 0 < t < 1", r"x \le 0")
    assert formula.assumptions() == {"whole": ["K", "j"], "positive": ["K"], "fixed": []}
    holds, working = formula.prove()
    assert holds
    assert "with whole positive $K$ and whole $j$," in working


@pytest.mark.parametrize(
    ("latex", "value"),
    [
        (r"\sum_{1 \le i < j \le K} 1", 10),
        (r"\sum_{K \ge j > i \ge 1} 1", 10),
        (r"\sum_{i, j, i < j} 1", 10),
        (r"\sum_{i + j \le K} 1", 10),
        (r"\sum_{0 < j} j", 15),
        (r"\sum_{K > j} j", 10),
        (r"\sum_{0 < j < K} j", 10),
        (r"\sum_j \sum_{i < j} 1", 10),
        (r"\sum_j \sum_j j", 75),
        (r"\sum_j \sum_{j=1}^{j} j", 35),
        (r"\max_{2 \le j} (-j)", -2),
        (r"\sum_{0 \le j \le K} j", 15),
        (r"\sum_{i, j, j \le 3} 1", 15),
        (r"(\sum_j j) + j - j", 15),
        (r"\sum_j j + \sum_j j", 30),
    ],
)
def test_every_index_runs(latex, value):
    claim.evaluated("x", f"{latex} = {value}", on=FIVE)


@pytest.mark.parametrize(
    ("latex", "where", "on", "cause"),
    [
        (r"\sum_{i < j} 1 \le 4", (), FIVE, "could run or be a bound"),
        (r"\sum_{i < j} i j \le 50", (), FIVE, "could run or be a bound"),
        (r"\sum_{1 \le i < j \le K} 1 \le 10 j", (), FIVE, "could run or be a bound"),
        (r"\sum_j \sum_{i + j \le K} 1 = 10", (), FIVE, "could run or be a bound"),
        (r"\sum_{0 \le j \le K} 1 = K", (), FIVE, "takes in .j = 0"),
        (r"\sum_{1 \le j \le K + 1} 1 = K", (), FIVE, "takes in .j = 6"),
        (r"\sum_{j \le 10} 1 = 5", (), FIVE, "takes in .j = 6"),
        (r"\sum_{j \ge -2} j = 15", (), FIVE, "takes in .j = -1"),
        (r"\sum_{7 \le j \le 9} j = 0", (), FIVE, "takes in .j = 7"),
        (r"\sum_{j = 7} j = 0", (), FIVE, "takes in .j = 7"),
        (r"\sum_{i + j \le 10} 1 = 25", (), FIVE, "takes in .i = 6"),
        (r"\sum_{1 \le j \le 3} j = 4", (), {"j": [1, 3]}, "takes in .j = 2"),
        (r"\sum_{1 \le i, j \le 3} 1 = 15", (), FIVE, "on both names or on one"),
        (r"\sum_{i, j \le 3} 1 = 15", (), FIVE, "on each letter or on the last"),
        (r"-1 \le K, j < 6 < 7", (), FIVE, "on both names or on one"),
        ("0 < K, j < 6", (), FIVE, "on both names or on one"),
        (r"\Pr(0 < B_2, B_3 < 9) \le 1", (), TINY, "on both names or on one"),
        (r"\sum_j 1 + j \le 10", (), FIVE, "inside .* or outside"),
        (r"2 \max_j j + 1 - j \ge 0", (), FIVE, "inside .* or outside"),
        ("1 > 0.999...", (), {}, "cannot read"),
        ("p_1 = 5", (), {"p_j": {0: 5, 1: 7}}, "by key or by position"),
        (r"\sum_{0 < K} 1 = 1", (), FIVE, "no range"),
        (r"\sum_{j + 1} 1 = 5", (), FIVE, "must list letters"),
        (r"\sum_{j, j} 1 = 5", (), FIVE, "twice"),
        (r"1 \cdots j = j s", (), FIVE | {"s": 1}, "cannot read"),
        (r"2 (1, 2) = (1, 2, 1, 2)", (), {}, "equal or unequal"),
        (r"\mathbb{E}[A_i] > K", r"\mathbb{E}[A_i] = 100", TINY, "both a value"),
        (r"\mathbb{E}[A_1] > K", r"\mathbb{E}[A_1] = 100", TINY, "both a value"),
        (r"\Pr(B_2 = 0) = 2", r"\Pr(B_2 = 0) = 2 \cdot 1", TINY, "both a value"),
        (r"\mathbb{E}[A_i] > K", (), TINY | {r"\mathbb{E}[A_i]": [9, 9]}, "both a value"),
        (r"\mathbb{E}[A_1] > K", "A_1 = 100", TINY, "both a value"),
        (r"\beta_j > 1", r"\beta_j = 2j", TINY, "both a value"),
        ("g(1) = 7", (), {"g(x)": abs, "g(y)": lambda y: 7}, "two values"),
        ("g'(1) + g(1) = 6", "g(x) = x, g'(x) = 5x", {}, "two definitions"),
        ("g(0) + g(1) = 8", "g(x) = x, g(0) = 7", {}, "two definitions"),
        (r"\mathbb{E}[\mathbb{E}[B_3 \mid B_3]] > \mathbb{E}[B_3]", (), TINY, "not an event"),
        (r"\Pr(B_3) \le 1", (), TINY, "not an event"),
        (r"\Pr(B_2, B_3 = 0) \le 1", (), TINY, "not an event"),
        (r"\sum_j u = 15", "u = j", FIVE, "changes with"),
        (r"\sum_j g(1) = 15", "g(x) = x j", FIVE, "changes with"),
        ("g(2) = 4", "g(x) = c x, c = x", {"x": 3}, "changes with"),
        (r"\mathbb{E}[1] < 1", (), {r"\Pr": [(F(1, 2), {})]}, "sum to 1"),
        (r"\mathbb{E}[X] < 0", (), {r"\Pr": [(2, {"X": 0}), (-1, {"X": 1})]}, "at least 0"),
        ("p_j > 0", (), FIVE | {"p_j": [[1]] * 5}, "must be a number"),
        ("x > 0", (), {"x": 1, "F(x)": abs}, "not a name"),
        (r"-K < j, i < K", (), FIVE, "on both names or on one"),
        (r"\sum_{j \le 10} j = 15", (), {"j": np.arange(1.0, 6.0)}, "takes in .j = 6"),
        (r"\sum_{j=1}^{2} p(j) > 1", (), {"p": [0.5, 0.5]}, "a function or a factor"),
        (r"2^n \ge n^2", r"k \le n", {"n": [3, 4], "k": [3, 4]}, "for every .k. or for some"),
        (r"\mathbb{E}[Z] > K", r"Z = B_2, \mathbb{E}[Z] = 100", TINY, "both a value"),
        ("F(x) + F(x) = F(2x)", "F = 1 - x", {"x": 3}, "a function or a factor"),
        ("G(5) = 5", r"G(x) = x, x \le 1", {"x": [0, 1]}, "only within a bound"),
        (r"\mathbb{E}[A_1 \mid B_2] > K", r"\mathbb{E}[A_1 \mid B_2] = 100", TINY, "both a value"),
        ("g(1, 2) > 0", (), {"g(x, y)": abs}, r"no value at \(1, 2\)"),
        (r"\mathbb{E}[X] > 0", (), {r"\Pr": [(0.5, {"X": 1}), (0.5, {})]}, "on some outcomes"),
    ],
)
def test_what_an_evaluation_would_misread_is_refused(latex, where, on, cause):
    with pytest.raises(ValueError, match=cause):
        claim.evaluated("x", latex, where=where, on=on)


@pytest.mark.parametrize("entries", [[2, 3, 5, 7, 11], lambda j: (2, 3, 5, 7, 11)[j - 1]])
def test_nothing_is_asked_of_a_name_past_its_last_entry(entries):
    on = FIVE | {"p_j": entries}
    claim.evaluated("x", r"\sum_{1 \le j \le 10} p_j = 28", on=on)
    claim.evaluated("x", "p_{j+1} > p_j", "j < K", on=on)


def test_a_definition_captures_no_letter():
    options = {"where": "g(x) = x + t, f(t) = g(t)", "on": {"t": 5}}
    claim.evaluated("x", "f(1) = 6", **options)
    with pytest.raises(CheckFailed):
        claim.evaluated("x", "f(1) = 2", **options)


def test_a_mean_is_defined_for_the_whole_range_of_an_index_that_it_does_not_use():
    claim.evaluated("x", r"\sum_i \mathbb{E}[A_i] = 10", where=r"\mathbb{E}[A_i] = 2", on=FIVE)


def test_a_mean_in_a_definition_does_not_average_over_its_argument():
    coin = {r"\Pr": [(F(1, 2), {"X": 0}), (F(1, 2), {"X": 1})]}
    claim.evaluated("x", r"\mathbb{E}[G(X)] = 3/4", where=r"G(b) = \Pr(X \ge b)", on=coin)


@pytest.mark.parametrize(
    ("false", "true"),
    [
        (r"(1 - R/T)^T \ge e^{-R}", r"(1 - R/T)^T < e^{-R}"),
        (r"e^{-R} \le 0", "e^{-R} > 0"),
        ("e^{-R} = e^{-2R}", r"e^{-R} \ne e^{-2R}"),
        ("e^{-100 R} = 0", "e^{-100 R} > 0"),
        (r"10^{12} e^{-R} = 10^{12} e^{-R} + 1", r"e^{-R} e^{R} = 1"),
        (r"\sqrt{R^2}^2 > R^2", r"\sqrt{R}^2 = R"),
    ],
)
@pytest.mark.parametrize("kind", [int, float])
def test_the_tolerance_is_relative(false, true, kind):
    on = {"R": kind(22), "T": kind(30)}
    claim.evaluated("x", true, on=on)
    with pytest.raises(CheckFailed, match="is false"):
        claim.evaluated("x", false, on=on)


@pytest.mark.parametrize("optimum", [False, True])
def test_exact_inputs_are_worked_out_beyond_the_digits_of_a_float(optimum):
    with pytest.raises(CheckFailed, match="is false"):
        claim.evaluated(
            "x", r"1 - (1 - R/T)^T \le 1 - e^{-R}", on={"R": 50, "T": 60}, optimum=optimum
        )


@pytest.mark.parametrize(
    "false", [r"1 - e^{-R} \ge 1", r"e^R + 1 \le e^R", r"s (1 - e^{-R}) \ge s", "0/(s^2 - s s) = 0"]
)
def test_sides_that_agree_in_all_their_digits_are_compared_exactly(false):
    on = {"R": 300, "s": sp.Symbol("s", positive=True), "p": 1 / 12}
    claim.evaluated("x", r"1 - e^{-R} < 1, e^{s+1} = e \cdot e^s, s(1 - p) + sp = s", on=on)
    with pytest.raises(CheckFailed):
        claim.evaluated("x", false, on=on)


@pytest.mark.parametrize("residue", [0.1 + 0.2 - 0.3, 0.0, 0.3 - 0.1 - 0.2])
def test_what_rounding_left_of_zero_is_zero_whichever_way_it_fell(residue):
    claim.evaluated("x", r"r = 0, r(1 - r) \ge 0", r"0 \le r", on={"r": residue})
    with pytest.raises(CheckFailed):
        claim.evaluated("x", "r > 0", on={"r": residue})


def test_a_bound_may_be_infinite():
    on = {"x": [1, 2.5], "M": math.inf}
    claim.evaluated("x", r"x < M, \min(x, M) = x, x/M = 0", on=on)
    for false in (r"M \le x", "M - M = 0"):
        with pytest.raises(CheckFailed):
            claim.evaluated("x", false, on=on)


def test_rounding_is_carried_through_a_difference_but_excuses_no_plain_error():
    on = {"x": 0.1, "y": 0.2, "z": 0.3}
    claim.evaluated("x", r"x + y - z = 0, \sqrt{z - x - y} \ge 0", on=on)
    for false in ("x + y - z > 0", "10^{12} (x + y - z) = 5", "1/(x + y - z) > 0"):
        with pytest.raises(CheckFailed):
            claim.evaluated("x", false, on=on)


@pytest.mark.parametrize("optimum", [False, True])
def test_an_error_bound_does_not_move_the_value(optimum):
    on = {"w": 1e-7, "x": 0.3}
    exact = r"(x w)/w = x, \sqrt{x - x} = 0, \max(x, x) = x, (-x)^2 = x^2, \ln(e^x) = x"
    claim.evaluated("x", exact, on=on, optimum=optimum)


@pytest.mark.parametrize(
    ("left", "relation", "right", "true"),
    [
        ((1 - 22 / 30) ** 30, ">=", math.exp(-22), False),
        ((1 - 22 / 30) ** 30, "<", math.exp(-22), True),
        (1e-12, "==", 2e-12, False),
        (1e-12, "<=", 0, False),
        (1e-30, "==", F(1, 10**30), True),
        (0.1 + 0.2 - 0.3, "==", 0, True),
        (0.1 + 0.2 - 0.3, ">", 0, False),
        (1e10 * (0.1 + 0.2), "==", 3e9, True),
        (1e12, "==", 1e12 + 1, False),
        (1.0, "<", math.inf, True),
        (math.inf, "<=", 1.0, False),
        (F(1, 10**20), "<=", 0.0, False),
        (sp.exp(-50), "<=", 0, False),
        (np.uint8(1), ">=", np.uint8(2), False),
        ([np.int64(2**62)], "<=", [np.int64(-(2**62) - 5)], False),
    ],
)
def test_exact_compares_floats_by_their_size(left, relation, right, true):
    if true:
        claim.exact("x", left, relation, right)
    else:
        with pytest.raises(CheckFailed, match="It is false"):
            claim.exact("x", left, relation, right)


@pytest.mark.parametrize(
    "latex", [r"\sqrt{x - 2} \ne 0", r"\ln(x - 1) < 0", r"\min_{j > 9} j > 0", r"1/(x - 1) \ne 0"]
)
def test_a_side_without_a_value_fails_the_check(latex):
    with pytest.raises(CheckFailed, match="has no value"):
        claim.evaluated("x", latex, on=FIVE | {"x": 1})


def test_a_condition_that_a_symbol_decides_is_not_guessed():
    with pytest.raises(CheckFailed, match="depends on the value of a symbol"):
        claim.evaluated("x", r"\sum_{i, \beta_i = 1} 1 = 0", on=notation(any_day(1, 1, 1)))
