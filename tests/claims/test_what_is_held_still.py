"""What a proof may take for a constant, and what it may assume of an index."""

import pytest

from fora.claims import CheckFailed, Claim

claim = Claim("Theorem 0")


@pytest.mark.parametrize(
    ("latex", "given", "where", "fixed", "cause"),
    [
        # Being declared a constant does not stop a name from moving.
        (r"\lim_{T \to \infty} W > 0", "R > 0, R/T = W", (), "R, W", "changes with"),
        (r"\lim_{T \to \infty} W > 0", r"0 < W \le 1/T", (), "W", "changes with"),
        (r"\lim_{T \to \infty} W > 0", "W = Z, Z T = 1", (), "W", "changes with"),
        (r"\sum_{t=1}^{T} W = T W", "W t = 1", (), "W", "changes with"),
        (r"\lim_{T \to \infty} W > 0", r"0 < W \le x_T/T", (), "W", "changes with"),
        # A sum over the slots grows with their number.
        (r"\lim_{T \to \infty} \frac{1}{T} \sum_t p_t = 0", (), (), (), "is not stated"),
        (r"\lim_{T \to \infty} R/T = 0", (), r"R = \sum_t p_t", (), "is not stated"),
        (r"\lim_{T \to \infty} R/T = 0", r"R = \sum_t p_t", (), (), "changes with"),
        (r"\lim_{T \to \infty} R/T = 0", r"R \ge \sum_t p_t", (), (), "changes with"),
        ("g(2T) = g(T)/2", (), r"g(T) = \frac{1}{T} \sum_t p_t", (), "is not stated"),
        (r"\lim_{n \to \infty} \frac{1}{n} \sum_i x_i = 0", (), (), (), "is not stated"),
        (r"\lim_{n \to \infty} S/n = 0", r"S = \sum_i x_i", (), (), "changes with"),
        ("f(2n) = f(n)/2", (), r"f(n) = \frac{1}{n} \sum_i x_i", (), "is not stated"),
        # A subscript that is part of a name.
        (r"\lim_{\beta \to 0} R_\beta = R_\beta", (), (), (), "is one name"),
        (r"\sum_{\lambda=1}^{3} q_\lambda = 3 q_\lambda", (), (), (), "is one name"),
        (r"g'(\lambda) = q_\lambda", (), r"g(x) = x q_\lambda", (), "is one name"),
        # A definition that is used at another index.
        ("y_{t+1} = y_t + 1", "u = t^2", "y_t = u + t", (), "changes with"),
        ("y_2 = 2 y_1", "W = B_t", "y_t = t W", (), "changes with"),
        (r"\mathbb{E}[B_N] = K - N", (), r"\mathbb{E}[B_t] = K - t", (), "is random"),
        ("x_5 = 10", "t < 3", "x_t = 2t", (), "only within a bound"),
        (r"\sum_{t=1}^{T} x_t = T(T+1)/2", "t = 1", "x_t = t", (), "only within a bound"),
        ("f(2) < 0", (), r"f(x) = 6x(1-x), 0 \le x \le 1", (), "only within a bound"),
        ("x_0 = 0", (), r"x_n = 2n, n \ge 1", (), "only within a bound"),
        ("x_{n+1} = 2n + 2", (), r"x_n = 2n, n \le 3", (), "only within a bound"),
        ("a_{ji} = j - i", (), "a_{ij} = i - j, i < j", (), "only within a bound"),
        (r"\sum_{t=1}^{2T} x_t > 0", (), r"x_t = 2t, t \le T", (), "only within a bound"),
        # A limit that differs between the two sides.
        (r"\lim_{t \to 1} e^{-1/(t-1)} = 0", r"t \le T", (), (), "from above and from below"),
        (r"\lim_{x \to 0} e^{-1/x} = 0", (), (), (), "from above and from below"),
    ],
)
def test_what_may_move_is_not_held_still(latex, given, where, fixed, cause):
    with pytest.raises(ValueError, match=cause):
        claim.symbolic("x", latex, given, where=where, fixed=fixed)


@pytest.mark.parametrize(
    ("latex", "given", "fixed"),
    [
        (r"\mathbb{E}[B_t] = B_t", (), "B_1"),
        (r"\mathbb{E}[B_t] = B_t", (), "B_T"),
        (r"\mathbb{E}[x_{ij}] = x_{ij}", (), "x_{ii}"),
        (r"\mathbb{E}[\tau] = \tau", (), ()),
        (r"\mathbb{E}[\tau X] = \tau \mathbb{E}[X]", r"\Pr(\tau = 1) = 1/2", ()),
        (r"\sum_{-K \le j \le K} j x_j \ge 0", r"x_j \ge 0", ()),
        (r"\sum_{0 \le j \le K} j x_j \ge \sum_{0 \le j \le K} x_j", r"x_j \ge 0", ()),
        (r"\sum_{T=1}^{3} x_T \ge 0", r"x_T \ge 0", ()),
        (r"\mathbb{E}[\min(\tau, T)] = \min(\tau, T)", (), "T"),
        (r"\mathbb{E}[e^\tau] = e^\tau", (), ()),
        (r"\mathbb{E}[j X] = j \mathbb{E}[X]", "j = Y", ()),
        (r"\mathbb{E}[\tau X \mid \tau > 1] = \tau \mathbb{E}[X \mid \tau > 1]", (), ()),
        (r"\mathbb{E}[N] \ge 1", r"\Pr(N = 0) = 1/2", ()),
        (r"\sum_{j > b} j x_j \ge 0", r"x_j \ge 0, b = -5", ()),
        ("k > 0", r"0 \le k/n \le 1", ()),
        (r"m \ge 1", "m = (a + b)/2, a > 0, b > 0", ()),
        ("k > 0", r"k \ne 0", ()),
        (r"t^2 \ge t", r"0 < t \le 1/K", ()),
    ],
)
def test_no_more_is_assumed_of_a_name_than_was_said(latex, given, fixed):
    with pytest.raises(CheckFailed):
        claim.symbolic("x", latex, given, fixed=fixed)


@pytest.mark.parametrize(
    ("latex", "given", "where", "fixed"),
    [
        (r"\mathbb{E}[B_1 X] = B_1 \mathbb{E}[X]", (), (), "B_1"),
        (r"\mathbb{E}[B_{t+1}] = B_{t+1}", (), (), "B_t"),
        (r"\mathbb{E}[B_N] = K - N", (), r"\mathbb{E}[B_t] = K - t", "N"),
        (r"\sum_{j < k} x_j^2 + \sum_j y_j^2 \ge 0", (), (), ()),
        (r"\sum_{1 \le j \le K} j x_j \ge 0", r"x_j \ge 0", (), ()),
        ("y_{t+1} = y_t + 1", r"u \le t", "y_t = u + t", ()),
        (r"\sum_{t=1}^{T} x_t = T(T+1)/2", r"1 \le t \le T", "x_t = t", ()),
        ("x_{t+1} < 8", "t < 3", "x_t = 2t", ()),
        ("f(x + 1) = a", "a x + b = 0", "f(x) = a x + b", ()),
        (r"\lim_{x \to 0} e^{-1/x} = 0", "x > 0", (), ()),
        (r"\lim_{x \to 1} (x^2 - 1)/(x - 1) = 2", "0 < x < 1", (), ()),
        (r"1/k \le 1", r"k \ne 2", (), ()),
        (r"k/n \le 1", r"0 \le k \le n", (), ()),
        (r"1/i \le 1", "i + j = n", (), ()),
        (r"n \ge 10", r"1/n \le 1/10", (), ()),
        (r"n \ge 1", r"\ln(n) \ge 1", (), ()),
        ("f(2) = 4", (), r"f(x) = x^2, x \ge 0", ()),
        (r"\sum_{i=1}^{n} x_i = n(n+1)", r"1 \le i \le n", "x_i = 2i", ()),
        ("f'(x) = 0", "x = -b/(2a), a > 0", "f(x) = a x^2 + b x", ()),
        ("f'(x) = 0", "2 a x + b = 0", "f(x) = a x^2 + b x", "a, b"),
    ],
)
def test_what_is_constant_is_held_still(latex, given, where, fixed):
    claim.symbolic("x", latex, given, where=where, fixed=fixed)
