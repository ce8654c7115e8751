"""False pages that a careless author could write, on which every single check is true."""

import pytest
from quickly import run_quickly
from tiny_book import FRONT_MATTER

from fora.companion.chapters.sources import Page


def box(title, kind, text):
    return f"\n:::{{admonition}} {title}\n:class: {kind}\n\n{text}\n:::\n\n"


def shown(latex):
    return f"\n\n$$\n{latex}\n$$\n\n"


def theorem(opening, conclusion, closing=""):
    return box("Theorem 3", "theorem", opening + shown(conclusion) + closing)


def lemma(opening, conclusion, closing=""):
    return box("Lemma 2", "theorem", opening + shown(conclusion) + closing)


def example(text):
    return box("Example 1", "example", text)


def cell(*lines):
    names = 'theorem, lemma, aside = map(Claim, ["Theorem 3", "Lemma 2", "Section 4"])'
    code = "\n".join(["from fora.claims import Claim, quote, untied", names, *lines])
    return f"\n```{{code-cell}} ipython3\n{code}\n```\n\n"


def proof(claim, given=(), where=(), of="theorem"):
    return f"{of}.symbolic('So.', {claim!r}, {given!r}, where={where!r})"


def trial(claim, given, on, where=(), of="theorem"):
    return f"{of}.evaluated('Try.', {claim!r}, {given!r}, where={where!r}, on={on!r})"


def exercise(question, answer):
    solution = f"```{{solution-start}} q\n```\n\n{answer}\n\n```{{solution-end}}\n```\n"
    return f"\n```{{exercise}}\n{question}\n```\n\n{solution}"


def square(of="theorem"):
    return proof("x^2 > 1", "x > 1", of=of), trial("x^2 > 1", "x > 1", {"x": [1, 2]}, of=of)


MODEL = "# The model\n" + box("The model", "definition", shown(r"R \ge 0, \qquad j \le K"))
BY_THE_LEMMA = "\n## Next\n\nBy Lemma 2.\n"
SUMMARY = "\n## What to remember\n\n"
SQUARE = theorem("If $x > 1$, then", "x^2 > 1.") + cell(*square(), "quote(low=0.25, high=0.75)")


def run(*parts, earlier=""):
    pages = Page("book/model", MODEL), Page("book/before", "# Before\n\n" + earlier)
    page = Page("book/page", FRONT_MATTER + "# A page\n\n" + "".join(parts), pages)
    return run_quickly(page, proofs=False).review


def stops(message, *parts, earlier=""):
    with pytest.raises(ValueError, match="^page, ") as error:
        run(*parts, earlier=earlier)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("given", "where", "wanted", "message"),
    [
        (r"t < T, x_t \le 1", (), r"y_T \le 1", "only if $t < T"),
        (r"x_t \le 1", (), r"y_k \le 1", r"only if $x_{t} \le 1"),
        (r"\sum_{\tau < t} x_\tau \le 1", (), r"y_{t+1} \le 1", r"only if $\sum"),
        ((), "y_t = 1 - t^2/9", r"y_0 \le 1", r"assumes $y_{0} \le 1$"),
        ((), "y_t = 1 - t^2/9", r"y_{t-1} \le 1", r"assumes $y_{t-1} \le 1$"),
    ],
)
def test_an_index_is_replaced_in_the_conditions_too(given, where, wanted, message):
    data = example(r"Some slot $t < T$ has $x_t \le 1$ and $\sum_{\tau < t} x_\tau \le 1$.")
    tried = proof("1 < 2", r"t < T, x_t \le 1, \sum_{\tau < t} x_\tau \le 1", of="aside")
    first = proof(r"y_t \le 1", given, where, of="aside")
    page = data, "On Example 1.\n"
    run(*page, cell(tried, first, proof("0 < 1", where=r"y_t \le 1", of="aside")))
    stops(message, *page, cell(tried, first, proof("0 < 1", where=wanted, of="aside")))


def test_a_size_stays_within_the_stock():
    first = proof(r"x_j \le 1", where=r"x_j = j/K, j \le K", of="aside")
    stops(r"only if $j \le K", cell(first, proof("0 < 1", where=r"x_{j+1} \le 1", of="aside")))


def test_a_fact_about_some_slots_is_not_summed_over_all():
    total = r"\sum_{t=1}^{T} x_t \ge 0"
    steps = proof(r"x_t \ge 0", r"t \ge 3", "x_t = t - 3"), proof(total, where=r"x_t \ge 0")
    statement = theorem(r"Let $x_t = t - 3$. If $t \ge 3$, then", total)
    stops(r"known only if $t \ge 3$", statement, cell(*steps))

    early = example(r"Each slot $t < T$ has $x_t \ge 0$.")
    steps = proof(r"x_t + 1 > 0", r"t < T, x_t \ge 0", of="aside"), proof(total, r"x_t \ge 0")
    stops("known only if $t < T$", early, theorem("On Example 1,", total), cell(*steps))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([proof("x_T < 2", where="x_T = T/T")], "assumes $x_{T} = T/T$"),
        ([proof("x_T < 2", where="x_t = t/T")], "known only if $t < T$"),
        (
            [
                proof("x_t < 2", "t < T, x_t = t/T"),
                proof(r"\sum_{t=1}^{T} x_t < 2T", where="x_t < 2"),
            ],
            "known only if $t < T$",
        ),
    ],
)
def test_an_equation_about_the_early_slots_is_no_definition(steps, message):
    early = example("Each slot $t < T$ has $x_t = t/T$.") + "On Example 1.\n"
    tried = trial("x_t < 2", "t < T, x_t = t/T", {"T": 2, "t": [1], "x_t": [0.5]}, of="aside")
    stops(message, early, cell(tried, *(step.replace("theorem", "aside") for step in steps)))


def test_a_cited_lemma_keeps_to_the_range_that_the_model_gives():
    earlier = shown("x_j = j/K") + lemma("Always,", r"x_j \le 1")
    run(BY_THE_LEMMA, cell(proof("0 < 1", where=r"x_K \le 1", of="aside")), earlier=earlier)
    beyond = cell(proof("0 < 1", where=r"x_{K+1} \le 1", of="aside"))
    stops(r"Lemma 2 has it only if $j \le K", BY_THE_LEMMA, beyond, earlier=earlier)


@pytest.mark.parametrize("hypothesis", [r"\beta_i = 1", "p_{it} = p_{i1}"])
def test_a_trial_cannot_supply_a_hypothesis_about_the_instance(hypothesis):
    values = {"i": [1], "t": [1], r"\beta_i": [1], "p_{it}": [[1]]}
    steps = cell(trial(hypothesis, (), values), proof("x > 0", where=hypothesis))
    stops("chose instances that have it", theorem("Always,", "x > 0"), steps)


def test_an_equation_that_a_theorem_concludes_is_no_definition():
    statement = theorem("Let $S$ be a sum. Then", "S = K(K+1),", r"and so $S \ge 2$.")
    stops("assumes $S = K(K+1)$", statement, cell(proof(r"S \ge 2", where="S = K(K+1)")))


def test_an_equation_that_a_lemma_assumes_is_not_lent_as_a_definition():
    page = theorem("Always,", r"y^2 \ge x^2"), cell(proof(r"y^2 \ge x^2", where="y^2 = 4x^2"))
    stops("assumes $y = 2x$", BY_THE_LEMMA, *page, earlier=lemma("If $y = 2x$, then", "y^2 = 4x^2"))


def test_an_example_is_not_settled_under_the_hypothesis_of_a_theorem():
    data = example(r"Write $x = 1/K$, so $x \le 1/4$.")
    statement = theorem(r"On Example 1, if $K \ge 4$, then", r"x \le 1/4")
    steps = cell(proof(r"x \le 1/4", r"K \ge 4", "x = 1/K"))
    stops(r"Example 1 concludes $x \le 1/4$, which no check settles", data, statement, steps)


@pytest.mark.parametrize(
    ("before", "where"),
    [
        ("For instance, take $x = 1/6$.\n", "x = 1/6"),
        ("For instance, take $x = 1/(6K)$.\n", "x = 1/(6K)"),
        (cell(proof(r"x \le 1/6", where="x = 1/(6K)", of="aside")), r"x \le 1/6"),
        (shown("x = v/6") + cell(proof("x > 0", where="x = v/6, v = 1/K", of="aside")), "x > 0"),
    ],
)
def test_a_deleted_equation_does_not_live_on_as_a_definition(before, where):
    statement = theorem("For every real $x$,", r"1/2 - x \ge 1/3.")
    steps = cell(proof(r"1/2 - x \ge 1/3", where=where))
    stops("Theorem 3 assumes $", before, "\n## Next\n", statement, steps)


@pytest.mark.parametrize("is_here", [True, False])
@pytest.mark.parametrize(
    ("meanings", "lent", "opening", "given", "where", "message"),
    [
        (
            "v = 1/(1+R), w = 2v",
            r"w \le 2",
            "Let $v = 1 + R$. Then",
            (),
            r"v = 1 + R, w \le 2",
            "two definitions of one name",
        ),
        ("", r"2n \ge 2", "Let $n = T - 3$. Then", (), r"n = T - 3, 2n \ge 2", "positive whole"),
        ("", r"k^2 \ge 1", r"If $k \ge 0$, then", r"k \ge 0", r"k^2 \ge 1", "positive whole"),
        ("U = x_t", r"x_t \le U", "Always,", (), r"x_{t+1} \le U", "assumes $x_{t+1}"),
    ],
)
def test_a_cited_lemma_brings_what_its_proof_took_for_granted(
    is_here, meanings, lent, opening, given, where, message
):
    first = (shown(meanings) if meanings else "") + lemma("Always,", lent)
    second = BY_THE_LEMMA + theorem(opening, r"R \le 0") + cell(proof(r"R \le 0", given, where))
    if is_here:
        stops(message, first, cell(proof(lent, where=meanings or (), of="lemma")), second)
    else:
        stops(message, second, earlier=first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"Write $x = 1/K$, so $x \le 1/4$.", r"concludes $x \le 1/4$, which no check settles"),
        (r"Write $x = 1/K$ and $x = 2/K$, with $x \le 1/4$.", "states $x = 2/K$"),
    ],
)
def test_what_an_example_concludes_is_not_its_data(text, message):
    steps = [proof("x > 0", fact, of="aside") for fact in (r"x \le 1/4", "x = 1/K", "x = 2/K")]
    stops(
        message,
        example(text),
        "\n## Next\n\n" + r"Say $x \le 1/4, x = 1/K, x = 2/K$.",
        cell(*steps),
    )


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("If $x^2 > 1$, then $x > 1$.", "without the condition $x > 1$"),
        ("If $x^2 > 1$, then every such number has $x > 1$.", "without the condition $x > 1$"),
        ("We have $x > 1$ if and only if $x^2 > 1$.", '"only if"'),
        ("If $x > 1$ or $x > 1$, then $x^2 > 1$.", '"or"'),
        ("If $x^2 > 1$, we have $x > 1$.", "prints no conclusion"),
        ("If $x > 1$ holds or the other has $x > 1$, then $x^2 > 1$.", '"or"'),
        ("Every real number has $x^2 > 1$. Now let $x > 1$.", "before the condition $x > 1$"),
        ("Always, $x^2 > 1$. Example 1 is an illustration.", "without the condition $x > 1$"),
        ("If $x > 1$, then $x^2 > 1$. So it is at least $7$.", "the number 7 in a statement"),
        ("If $x > 1$, then $x^2 > 1$, by 70 per cent.", "the number 70 in a statement"),
    ],
)
def test_a_theorem_says_what_its_checks_say(statement, message):
    stops(
        message, example("Take $x > 1$."), box("Theorem 3", "theorem", statement), cell(*square())
    )


@pytest.mark.parametrize(
    "statement",
    [
        "If $x > 1$, then $x^2 > 1$.",
        "We have $x^2 > 1$ whenever $x > 1$.",
        "Take any $x$, of two or more. Then, provided $x > 1$, we have $x^2 > 1$.",
        "Suppose that the load satisfies" + shown("x > 1.") + "Then $x^2 > 1$.",
        "Take $x$ so large that $x > 1$. Then $x^2 > 1$.",
        "If" + shown("x > 1,") + "then" + shown("x^2 > 1."),
    ],
)
def test_a_theorem_may_be_worded_in_the_usual_ways(statement):
    (chain,) = run(box("Theorem 3", "theorem", statement), cell(*square())).chains
    assert [hypothesis.fact.latex for hypothesis in chain.hypotheses] == ["x > 1"]


@pytest.mark.parametrize("more", ["and" + shown(r"\log x > 1."), r"and so $\log x > 1$."])
def test_a_conclusion_cannot_be_untied(more):
    statement = theorem("If $x > 1$, then", "x^2 > 1,", more)
    stops("cannot be untied", statement, cell(*square(), r'untied(r"\log x > 1", "No reader.")'))


def test_each_part_of_a_lemma_needs_only_the_hypotheses_before_it():
    two_parts = lemma("If $x > 1$, then", "x^2 > 1.", "If also $y > 0$, then $xy > 0$.")
    steps = proof("2x^2 > 2", where="x^2 > 1"), trial("2x^2 > 2", "x > 1", {"x": [1, 2]})
    page = BY_THE_LEMMA, theorem("If $x > 1$, then", "2x^2 > 2.")
    run(*page, cell(*steps), earlier=two_parts)
    second_part = proof("0 < 1", where="xy > 0")
    stops("Lemma 2 has it only if $y > 0$", *page, cell(*steps, second_part), earlier=two_parts)


def test_a_theorem_applied_in_words_lists_the_hypotheses_that_have_no_source():
    earlier = lemma("If $x > 1$ and $y > 0$, then", "xy > 0.")
    steps = cell(*square(), "theorem.in_words('Apply it.', uses='Lemma 2')")
    review = run(BY_THE_LEMMA, theorem("If $x > 1$, then", "x^2 > 1."), steps, earlier=earlier)
    assert [fact.latex for fact in review.steps[-1].unchecked["Lemma 2"]] == ["y > 0"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Every $x$ has $x^2 > 1$.", "without the condition $x > 1$"),
        ("If $x^2 > 1$, then $x > 1$.", "is not what is checked"),
        ("We found ${{ low }} > {{ high }}$.", "is not what is checked"),
        (r"It is $1 + 17 \cdot {{ low }} = {{ high }}$.", "is not what is checked"),
        ("The share is .95.", "the number .95"),
        ("The least square is\n17. That is all.", "the number 17"),
        ("### The bound\n\nIf $x > 1$ then $x^2 < 1$.", "is not what is checked"),
    ],
)
def test_a_false_summary_stops(text, message):
    stops(message, SQUARE, SUMMARY, text)


def test_a_trial_does_not_let_a_summary_drop_a_hypothesis():
    one_case = cell(trial("x^2 > 1", (), {"x": 3}, of="aside"))
    stops("without the condition $x > 1$", SQUARE, one_case, SUMMARY, "Always $x^2 > 1$.")


def test_the_arguments_of_a_function_in_a_summary_are_read():
    step = cell(proof("L(R, T) > 0", where="L(R, T) = R + T, R \\ge 0", of="aside"))
    run(step, SUMMARY, "We can promise $L(R, T)$.")
    stops("$L(T, R)$ is not", step, SUMMARY, "We can promise $L(T, R)$.")


def test_a_true_summary_passes():
    run(SQUARE, SUMMARY, "1. If $x > 1$, then $x^2 > 1$.\n2. Chapter 3 has $x = {{ low }}$.\n")


@pytest.mark.parametrize(
    ("question", "answer", "step", "message"),
    [
        ("Solve $2y = 6$.", "We get $y = 4$, so $y^2 = 16$.", ("y^2 = 16", "y = 4"), "$y = 4$"),
        ("Solve $2y = 6$.", "So $y^2 = 16$.", ("y^2 = 16", (), "y = 4"), "assumes $y = 4$"),
        ("Solve $2y = K$.", "We get $y = K$, so $y > 0$.", ("y > 0", (), "y = K"), "$y = K$"),
        ("Is it small?", r"The model gives $R \le 1$.", ("R < 2", r"R \le 1"), r"$R \le 1$"),
        ("Take $x > 1$.", "It has $x^2 > 1$.", ("0 < 1",), "$x^2 > 1$ is not what is checked"),
        ("Solve $2y = 6$.", "We arrive at $y = 4$.", ("y^2 = 16", "y = 4"), "$y = 4$"),
        ("Show that $y^2 < y$.", "See below.", ("y^2 - y < 0", "y^2 < y"), "$y^{2} < y$"),
        ("Take $x = 1/2$.", "By Theorem 3, $x^2 > 1$.", ("x > 0", "x = 1/2"), "condition $x > 1$"),
        ("Show that $x^2 < 1$.", "This is Theorem 3.", ("0 < 1",), "$x^2 < 1$ is not what"),
    ],
)
def test_a_solution_neither_supposes_nor_borrows_its_answer(question, answer, step, message):
    stops(message, SQUARE, exercise(question, answer + cell(proof(*step, of="aside"))))


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        ("Take $y = 4$.", "Then $y^2 = 16$."),
        ("Find a square.", "If $y = 4$, then $y^2 = 16$."),
        ("Take $y = 4$ and $x > 1$.", "By Theorem 3, $x^2 > 1$."),
    ],
)
def test_a_solution_may_use_its_exercise_its_own_cases_and_what_it_cites(question, answer):
    run(SQUARE, exercise(question, answer + cell(proof("y^2 = 16", "y = 4", of="aside"))))
