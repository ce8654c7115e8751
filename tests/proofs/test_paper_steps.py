"""Each algebraic step in the paper's proofs, for symbolic parameters."""

# ruff: noqa: SIM300 (T and K are symbols, not constants)

import pytest
import second_prover
from literal import rebuilt
from sympy import Derivative, Eq, Gt, Limit, Min, Rational, Sum, exp, oo, symbols

from fora.proofs import NotProved

T, K, N, j, t = symbols("T K N j t", integer=True, positive=True)
R, W, rho, eps, lam, beta, B, delta = symbols("R W rho epsilon lambda beta B delta", positive=True)
x, y, b, q, A, Gamma, used = symbols("x y b q A Gamma U", nonnegative=True)
alpha, gamma, left, early = symbols("alpha gamma L X", real=True)
half = Rational(1, 2)


def stationary(load, slots):
    return (1 - (1 - load / slots) ** slots) / load


def g(load):
    return 1 - (1 - load / T) ** T


long_day = (1 - exp(-R)) / R
ex_ante = 1 - 1 / (K - 1)
early_chance = (rho - eps) / ((T - 1) * B)  # B is the sum of the early groups' priorities
one_each_load = T / 2 + T * eps


def prove(claim, given=()):
    """The proof of the claim as sympy builds it, once it is also proved in its literal form."""
    second_prover.prove(*rebuilt(claim, given))
    return second_prover.prove(claim, given)


STEPS = {
    "1.2 ex-ante value": lambda: prove(Eq(ex_ante, (K - 2) / (K - 1)), given=[K >= 2]),
    "1.2 limit": lambda: prove(Eq(Limit(ex_ante, K, oo), 1)),
    "4.3 base case": lambda: prove(Eq(Min(K / j, 1), 1), given=[j <= K]),
    "4.3 gamma and the stock": lambda: prove(Min(b / j, 1) >= b / K, given=[b <= K, j <= K]),
    "4.3 units granted": lambda: prove(Eq(j * Min(b / j, 1), Min(b, j))),
    "4.3 stock left": lambda: prove(Eq(K - K * R / (1 + R), K / (1 + R))),
    "4.3 induction step": lambda: prove(
        gamma >= 1 / (1 + R), given=[gamma >= left / K, Eq(left, K - used / (1 + R)), used <= K * R]
    ),
    "4.3 valid probability": lambda: prove(
        1 / ((1 + R) * gamma) <= 1, given=[gamma >= 1 / (1 + R)]
    ),
    "4.3 expected grant": lambda: prove(
        Eq(q * j * gamma, j / (1 + R)), given=[Eq(q, 1 / ((1 + R) * gamma)), gamma > 0]
    ),
    "4.5 reduction": lambda: prove(
        Eq(beta * q * j * gamma, beta * j / (1 + R)), given=[Eq(q * (1 + R) * gamma, 1), gamma > 0]
    ),
    "4.6 load": lambda: prove(
        Eq((Sum(B * early_chance * K, (t, 1, T - 1)) + eps * K) / K, rho), given=[T >= 2]
    ),
    "4.6 valid probabilities": lambda: prove(
        (N - 1) * early_chance <= 1, given=[T >= 2, T >= 1 + (N - 1) * rho / B]
    ),
    "4.7 last step": lambda: prove(
        alpha <= 1 / (1 + rho - eps),
        given=[alpha * eps * K <= eps * K * (1 - alpha * (rho - eps)), eps < rho],
    ),
    "4.7 whole chain": lambda: prove(
        alpha <= 1 / (1 + rho - eps),
        given=[
            early >= alpha * K * (rho - eps),
            Eq(left, K - early),
            alpha * eps * K <= eps * left,
            eps < Min(1, rho),
        ],
    ),
    "4.7 limit": lambda: prove(Eq(Limit(1 / (1 + rho - eps), eps, 0), 1 / (1 + rho))),
    "4.7 within delta": lambda: prove(
        1 / (1 + rho - eps) < 1 / (1 + rho) + delta, given=[eps < rho, eps <= delta]
    ),
    "5.2 geometric sum": lambda: prove(
        Eq(Sum(q * (1 - W) ** (t - 1), (t, 1, T)), q * (1 - (1 - W) ** T) / W), given=[W <= 1]
    ),
    "5.2 limit at W = 0": lambda: prove(Eq(Limit((1 - (1 - W) ** T) / W, W, 0), T)),
    "5.3 closed form": lambda: prove(
        Eq((1 - (1 - W) ** T) / (T * W), stationary(R, T)), given=[Eq(W, R / T), R <= T]
    ),
    "5.3 closed form from the sum": lambda: prove(
        Eq(Sum((1 - R / T) ** (t - 1), (t, 1, T)) / T, stationary(R, T)), given=[R <= T]
    ),
    "5.3 power below exponential": lambda: prove((1 - x / T) ** T <= exp(-x), given=[x <= T]),
    "5.3 lower bound": lambda: prove(stationary(R, T) >= long_day, given=[R <= T]),
    "5.3 strict lower bound": lambda: prove(stationary(R, T) > long_day, given=[R <= T]),
    "5.3 limit at R = 0": lambda: prove(Eq(Limit(stationary(R, T), R, 0), 1)),
    "5.3 long day at R = 0": lambda: prove(Eq(Limit(long_day, R, 0), 1)),
    "5.3 limit as T grows": lambda: prove(Eq(Limit(stationary(R, T), T, oo), long_day)),
    "5.3 fall with T": lambda: prove(stationary(R, T + 1) < stationary(R, T), given=[R <= T]),
    "5.3 at most 1": lambda: prove(stationary(R, T) <= 1, given=[R <= T]),
    "5.3 exponential above its tangent": lambda: prove(exp(R) > 1 + R),
    "5.3 strict gap": lambda: prove(long_day > 1 / (1 + R)),
    "5.3 strict gap at each T": lambda: prove(stationary(R, T) > 1 / (1 + R), given=[R <= T]),
    "5.5 load": lambda: prove(Eq(Sum((rho - lam * A) / T + lam * A / T, (t, 1, T)), rho)),
    "5.5 q_lambda": lambda: prove(
        Eq((rho - lam * A) / T + lam * (N * K - 1) / T, (rho + lam * Gamma) / T),
        given=[Eq(Gamma, N * K - 1 - A)],
    ),
    "5.5 Lipschitz": lambda: prove(g(y) - g(x) <= y - x, given=[x <= y, y <= T]),
    "5.5 slope in [0, 1]": lambda: prove(
        (Derivative(g(x), x) >= 0) & (Derivative(g(x), x) <= 1), given=[x <= T]
    ),
    "5.5 Lipschitz step": lambda: prove(
        g(rho + lam * Gamma) / rho <= stationary(rho, T) + lam * Gamma / rho,
        given=[rho + lam * Gamma <= T],
    ),
    "6.2 load": lambda: prove(Eq(T * (K / 2 + 1) / K, one_each_load), given=[Eq(eps, 1 / K)]),
    "6.3 above the threshold": lambda: prove(
        1 / T < 1 / (1 + one_each_load), given=[T * (half - eps) > 1]
    ),
    "6.3 only above the threshold": lambda: prove(
        T * (half - eps) > 1, given=[1 / T < 1 / (1 + one_each_load)]
    ),
    "6.3 at or below the threshold": lambda: prove(
        1 / T >= 1 / (1 + one_each_load), given=[T * (half - eps) <= 1]
    ),
    "6.3 the paper's conditions": lambda: prove(
        1 / T < 1 / (1 + one_each_load), given=[eps <= Rational(1, 6), T > 3]
    ),
    "6.4 cyclic blocks": lambda: prove(Eq(stationary(1 + 2 * eps, 2), Rational(3, 4) - eps / 2)),
    "6.4 above a half": lambda: prove(
        stationary(1 + 2 * eps, 2) > half, given=[eps <= Rational(1, 4)]
    ),
    "6.5 derivative": lambda: prove(Eq(Derivative(long_day, R), ((R + 1) * exp(-R) - 1) / R**2)),
    "6.5 falling": lambda: prove(Derivative(long_day, R) < 0),
    "6.5 end point": lambda: prove(Gt(long_day.subs(R, Rational(3, 2)), half, evaluate=False)),
    "6.5 above a half": lambda: prove(long_day > half, given=[R <= Rational(3, 2)]),
    "6.5 in terms of epsilon": lambda: prove(
        long_day.subs(R, 1 + 2 * eps) > half, given=[eps <= Rational(1, 4)]
    ),
}


@pytest.mark.parametrize("name", STEPS)
def test_step_is_proved_in_a_few_lines(name):
    assert 1 <= len(STEPS[name]().steps) <= 8


def test_the_power_bound_needs_x_at_most_t():
    claim = (1 - R / T) ** T <= exp(-R)
    with pytest.raises(NotProved, match="is false at") as refusal:
        second_prover.prove(claim)
    assert not claim.subs(refusal.value.counterexample)


def test_theorem_6_3_fails_on_its_threshold():
    with pytest.raises(NotProved, match="is false at T = 3, epsilon = 1/6"):
        second_prover.prove(1 / T < 1 / (1 + one_each_load), given=[eps <= Rational(1, 6), T >= 3])
