"""Proofs about means and sums, and near misses."""

import pytest

from fora.claims import CheckFailed, Claim
from fora.claims._formulas import Formula

claim = Claim("Theorem 0")
GAMMA = r"\gamma_{tj} = \mathbb{E}[\min(B_t/j, 1)]"
STOCK = r"0 \le B_t \le K, j \le K"


def spelled(latex):
    return latex.replace("E[", r"\mathbb{E}[").replace(r"\mathbb{\mathbb{E}", r"\mathbb{E")


@pytest.mark.parametrize(
    ("latex", "where", "fixed"),
    [
        (r"\gamma_{tj} \ge E[B_t]/K", [GAMMA, STOCK], "K"),
        (r"E[\min(B_t, j)] = j \gamma_{tj}", [GAMMA], ()),
        ("E[X + Y] = E[X] + E[Y], E[2] = 2", [], ()),
        (r"E[a X \mid S = 1] = a E[S X \mid S = 1]", [], "a"),
        ("E[X] > 0", ["X > 0"], ()),
        (r"E[\sum_i X_i] = \sum_i E[X_i]", [], ()),
        (r"\sum_i \sum_t x_{it} = \sum_{t,i} x_{it}", [], ()),
        (
            r"\sum_{t,j} p_{itj} c_{itj} \ge \alpha \sum_{t,j} p_{itj} j",
            [r"c_{itj} \ge \alpha j, p_{itj} \ge 0"],
            (),
        ),
        (r"\sum_t p_t c_t = \frac{1}{1+R} \sum_t p_t", [r"1/(1+R) = c_t, R \ge 0"], "R"),
        (r"T \alpha \le \sum_{i=1}^{T} E[Y_i]", [r"\alpha \le E[Y_i]"], ()),
        (r"\sum_{t=1}^{2} p_t = 0", ["p_t = 0, t < 3"], ()),
        (r"\sum_{\tau < t} p_\tau \ge 0", [r"p_\tau \ge 0"], ()),
        (r"\sum_{\tau < t} p_\tau \le \sum_t p_t", [r"p_\tau \ge 0"], ()),
        (r"\sum_{(i,j) \ne (k,K)} p_{ij} \le \sum_{i,j} p_{ij}", [r"p_{ij} \ge 0"], ()),
        (r"\sum_r E[X_t \mid Y_t = r] = \sum_r a", [r"2 a = 2 E[X_t \mid Y_t = r]"], "a"),
    ],
)
def test_means_and_sums_are_linear_and_monotone(latex, where, fixed):
    claim.symbolic("x", spelled(latex), where=list(map(spelled, where)), fixed=fixed)


@pytest.mark.parametrize(
    ("latex", "where", "fixed"),
    [
        (r"\gamma_{tj} \ge E[B_t]/K", [GAMMA, r"0 \le B_t, j \le K"], "K"),
        ("E[X Y] = E[X] E[Y]", [], ()),
        ("E[X Y] = X E[Y]", [], ()),
        ("E[X] = X", [], ()),
        ("E[N] = N", [], ()),
        ("E[X^2] = E[X]^2", [], ()),
        ("E[1/X] = 1/E[X]", ["X > 0"], ()),
        (r"E[\min(X, 1)] = \min(E[X], 1)", [], ()),
        (r"E[X] \ne 0", [r"X \ne 0"], ()),
        (r"E[X^3] \ge 0", [r"E[X] \ge 0"], ()),
        (r"E[X \mid S = 1] = E[X]", [], ()),
        (r"E[S] = E[S \mid S = 1]", [], ()),
        (r"E[E[X \mid Y] Z] = E[X \mid Y] E[Z]", [], ()),
        (r"E[p_X] = p_X", [], "p_t"),
        (r"E[\sum_{t=1}^{N} X_t] = \sum_{t=1}^{N} E[X_t]", [], ()),
        (r"\sum_i x_i y_i = (\sum_i x_i)(\sum_i y_i)", [], ()),
        (r"\sum_i x_i = \sum_j x_j", [], ()),
        (r"\sum_i x_i \le 1", [r"x_i \le 1"], ()),
        (r"\sum_{i < k} x_i > 0", ["x_i > 0"], ()),
        (r"\sum_{t=2}^{T} x_t > 0", ["x_t > 0"], ()),
        (r"\sum_{t=0}^{T} x_t \ge 0", [r"x_t \ge 0"], ()),
        (r"\sum_{t=1}^{T} p_t = 0", ["p_t = 0, t < 3"], ()),
        (r"\sum_{t=1}^{T} p_t = 0", [r"p_t = 0, t \ne 2"], ()),
        (r"\sum_{t=1}^{T} p_t \ge p_t - p_t", [r"p_t \ge 0"], ()),
        (r"\sum_{t=1}^{T} p_t = \sum_{t=1}^{K} p_t", [], ()),
        (r"\sum_{t=1}^{x} (p_t - p_t + 1) = x", [r"x \ge 1"], ()),
        (r"\sum_i \sum_i x_i = \sum_i x_i", [], ()),
        (r"\sum_i \sum_{j < i} x_j = \sum_{j < i} \sum_i x_j", ["i > 1"], ()),
        (r"E[E[S] \mid S = 1] = 1", [], ()),
        (r"E[1 \mid S = 1] = E[S]", [], ()),
        (r"\sum_{i, X_i > 0} E[X_i] \ge 0", [], ()),
        (r"\sum_{\tau < t} p_\tau \le \sum_t p_t", [], ()),
        (r"\sum_{\tau < t} p_\tau \ge \sum_t p_t", [r"p_\tau \ge 0"], ()),
        (r"\sum_{\tau < t} p_\tau < \sum_t p_t", [r"p_\tau > 0"], ()),
        (r"\sum_{j < k} p_j \le \sum_{j > k} p_j", [r"p_j \ge 0, k > 1"], ()),
        (r"\sum_{0 \le j \le K} p_j \le \sum_j p_j", [r"p_j \ge 0"], ()),
        (r"\sum_{j \ne 0} j p_j \ge 0", [r"p_j \ge 0"], ()),
        (r"\sum_{j \le 10} 1 \le \sum_j 1", [], ()),
        (r"\sum_{i, X_i > 0} E[X_i] = E[\sum_{i, X_i > 0} X_i]", [], ()),
    ],
)
def test_nothing_more_is_assumed_of_them(latex, where, fixed):
    with pytest.raises(CheckFailed):
        claim.symbolic("x", spelled(latex), where=list(map(spelled, where)), fixed=fixed)


@pytest.mark.parametrize("share", ["{} = a j", "a j = {}"])
def test_an_equation_about_a_conditional_mean_can_be_summed(share):
    grant = r"\mathbb{E}[C_{it} \mid S_{itj} = 1]"
    total = rf"\sum_{{t,j}} p_{{itj}} {grant} = a \sum_{{t,j}} p_{{itj}} j"
    claim.symbolic("x", total, where=share.format(grant), fixed="a")
    with pytest.raises(CheckFailed):
        claim.symbolic("x", total, "t < 3", where=share.format(grant), fixed="a")


def test_a_lemma_about_a_mean_leads_on_to_the_claim():
    where = [GAMMA, STOCK, r"\mathbb{E}[B_t] \ge K/2"]
    lemma = r"\gamma_{tj} \ge \mathbb{E}[B_t]/K"
    claim.symbolic("x", r"\gamma_{tj} \ge 1/2", where=where, using=lemma, fixed="K")


def test_a_proof_that_needs_a_constant_says_so():
    with pytest.raises(CheckFailed, match="name the constants in `fixed`"):
        claim.symbolic("x", r"\gamma_{tj} \ge \mathbb{E}[B_t]/K", where=[GAMMA, STOCK])


def test_a_near_miss_breaks_one_condition_alone():
    formula = Formula.read(r"1/x + y > 0", r"0 < x \le 5, y \ge 0", ())
    low, sign = formula.near_misses([{"x": [0, 1, 6], "y": [-2, 0]}], 1e-9)
    assert low == {
        "condition": "0 < x",
        "claim": "1/x + y > 0",
        "case": "The conclusion has no value at $x$ = 0, $y$ = 0.",
    }
    # At x = 6 it fails only if y < 0 too, so the upper bound has no near miss.
    assert sign["condition"] == r"y \ge 0"
    assert sign["case"] == "The conclusion fails at $x$ = 1, $y$ = -2."
