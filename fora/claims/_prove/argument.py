"""Proving resolved relations: by the prover alone, or outcome by outcome and term by term."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from fora.claims._prove import averaging
from fora.claims._prove.symbols import Kinds, Translation
from fora.claims._prove.whole import kinds_of_letters
from fora.claims._resolve.names import SIZE_LETTERS, WHOLE_LETTERS
from fora.claims._resolve.printing import printed
from fora.claims._resolve.terms import (
    FREE,
    Large,
    Letter,
    Mean,
    Number,
    Operation,
    Relation,
    Term,
    links_of,
)
from fora.proofs import NotProved, prove

_ZERO, _ONE = Number(Fraction(0)), Number(Fraction(1))


@dataclass(frozen=True)
class Hints:
    """The hints that `fora.proofs.prove` takes, resolved."""

    using: tuple[Relation, ...] = ()
    cases: tuple[Relation, ...] = ()
    induction: Letter | None = None


@dataclass(frozen=True)
class Argument:
    """What a proof may draw on: hypotheses of one link each, and the kinds of its letters.

    A hypothesis holds for all values of an index, unless that is among the `particular` letters.
    """

    hypotheses: tuple[Relation, ...]
    kinds: Kinds
    particular: frozenset[Letter] = frozenset()
    events: tuple[Relation, ...] = ()  # what is known of this outcome, but not of the others
    depth: int = 0  # how many sums have been taken off

    def working(self, claims: Sequence[Relation], hints: Hints) -> list[str]:
        """Return the paragraphs of a proof, or raise NotProved."""
        lemmas = links_of(hints.using)
        try:
            return [self.direct(claims, hints)]
        except NotProved:
            if not any(map(averaging.first_operator, [*lemmas, *links_of(claims)])):
                raise
        argument = replace(self, particular=frozenset(x for c in claims for x in c.letters))
        paragraphs = []
        for link in [*lemmas, *links_of(claims)]:
            paragraphs += argument.by_any_route(link, Hints(cases=hints.cases))
            argument = argument.assuming(link)
        return paragraphs

    def direct(
        self, claims: Sequence[Relation], hints: Hints, words: Translation | None = None
    ) -> str:
        """Return the prover's numbered steps, with each mean an unknown, or raise NotProved."""
        words = words or Translation(self.kinds)
        goals, given = words.relations(*claims), words.relations(*self.hypotheses, *self.events)
        for term, symbol in words.unknowns.items():
            if isinstance(term, Operation) and term.kind == "indicator":
                given += [symbol >= 0, symbol <= 1]
        proof = prove(
            goals,
            given,
            using=words.relations(*hints.using),
            cases=words.relations(*hints.cases) or None,
            induction=hints.induction and words.expression(hints.induction),
        )
        return "\n".join(f"{n}. {step}" for n, step in enumerate(proof.steps, start=1))

    def shows(self, relation: Relation) -> bool:
        """Say whether the prover alone finds a proof."""
        try:
            self.direct([relation], Hints())
        except NotProved:
            return False
        return True

    def assuming(self, *relations: Relation) -> "Argument":
        """Return the argument with more hypotheses."""
        return replace(self, hypotheses=(*self.hypotheses, *links_of(relations)))

    def _in_the_case(self, *conditions: Relation) -> "Argument":
        """With more conditions, which need not hold on every outcome if they are random."""
        links = links_of(conditions)
        sure = self.assuming(*(link for link in links if not link.is_random))
        return replace(sure, events=(*self.events, *(link for link in links if link.is_random)))

    def by_any_route(self, link: Relation, hints: Hints) -> list[str]:
        """Return a proof of one link, with its means and sums taken off if that helps."""
        operator = averaging.first_operator(link)
        try:
            if isinstance(operator, Mean):
                return self._on_each_outcome(link, operator, hints)
            if isinstance(operator, Large):
                return self._as_sums(link, operator, hints)
        except NotProved:
            pass  # a hypothesis may speak of the whole mean or sum
        return [self.direct([link], hints)]

    def _as_sums(self, link: Relation, total: Large, hints: Hints) -> list[str]:
        """Term by term: over the range as it is written, or else over the whole of it."""
        if len(total.indices) == 1:
            with suppress(NotProved):
                return self._term_by_term(link, total, hints)
        widened = link.with_each_part(lambda x: averaging.over_whole_ranges(x, self._is_part))
        if widened == link:
            raise NotProved("no sum is over part of a range")
        lead = f"Over the whole range, ${printed(link)}$ says that ${printed(widened)}$."
        return [lead, *self.by_any_route(widened, hints)]

    def _is_part(self, total: Large) -> bool:
        """Whether its conditions only leave terms out. With 0 <= j, they may bring one in."""
        names = {index.name for index in total.indices}
        kinds = kinds_of_letters([*self.hypotheses, *total.conditions])
        return names & WHOLE_LETTERS <= kinds.positive

    def _on_each_outcome(self, link: Relation, mean: Mean, hints: Hints) -> list[str]:
        inner = averaging.on_each_outcome(link, mean)
        if inner is None:
            raise NotProved("a coefficient may be random")
        events = [event for event in mean.conditions if isinstance(event, Relation)]
        lead = (
            f"A mean is linear and monotone, so ${printed(link)}$ follows if ${printed(inner)}$ "
            f"on each outcome{_with(events)}."
        )
        # On these outcomes the letters of the events are particular ones.
        particular = self.particular | {x for event in events for x in event.letters}
        inside = replace(self, events=tuple(events), particular=particular)
        return [lead, *inside.by_any_route(inner, hints)]

    def _term_by_term(self, link: Relation, total: Large, hints: Hints) -> list[str]:
        index, count = self._index_for(total, link), self._count(total)
        known = averaging.range_at(total, index)
        has_terms = Relation((count, _ONE), (r"\ge",))
        inner = averaging.term_by_term(link, total, index, count)
        lead = (
            f"A sum of ${printed(count)}$ terms is ${printed(count)}$ times their mean, so "
            f"${printed(link)}$ follows if ${printed(inner)}$ "
            f"for each ${index.name}${_with(known)}."
        )
        inside = self._in_the_case(*known, has_terms)
        inside = replace(inside, particular=self.particular | {index}, depth=self.depth + 1)
        paragraphs = [lead, *inside.by_any_route(inner, hints)]
        if total.ends and self.shows(has_terms):
            return paragraphs

        empty = averaging.without_terms(link, total)
        no_terms = self._in_the_case(Relation((count, _ZERO), (r"\le",)))
        replace(no_terms, depth=self.depth + 1).by_any_route(empty, hints)
        return [*paragraphs, f"With no terms it says that ${printed(empty)}$, which also holds."]

    def _count(self, total: Large) -> Term:
        """The number of terms in a sum."""
        if not total.ends:
            name = rf"\#{total.indices[0].name}"
            return Letter(name, FREE - 1 - self.depth, averaging.has_random_range(total))
        words = Translation(self.kinds)
        if not all(words.expression(end).doit().is_integer for end in total.ends):
            raise NotProved("the ends of a sum must be whole numbers")
        start, end = total.ends
        if start == _ONE:
            return end
        return Operation("add", (Operation("subtract", (end, start)), _ONE))

    def _index_for(self, total: Large, link: Relation) -> Letter:
        """The letter of the hypotheses, if they hold for each term, or else a new letter."""
        name = total.indices[0].name
        new = Letter(name, FREE - 1 - self.depth)
        free = {x.name: x for h in self.hypotheses for x in h.letters if x.binder == FREE}
        letter = free.get(name)
        if letter is None or letter in self.particular or letter in link.letters:
            return new
        if name in SIZE_LETTERS:
            return new  # x_T is one number
        if name in self.kinds.positive and name not in self._kinds_in(total, letter).positive:
            return new  # the sum goes down to 0, and the hypotheses need not

        # Given p_t = 0 and t < 3, the first may be meant only of those t.
        about = [h for h in self.hypotheses if letter in h.letters]
        limits = [h for h in about if not h.has_index(letter)]
        if total.ends and name in self.kinds.positive:
            limits.append(Relation((letter, _ONE), (r"\ge",)))
        others = Argument(tuple(h for h in self.hypotheses if h not in about), self.kinds)
        others = others.assuming(*averaging.range_at(total, new))
        for limit in limits:
            if not others.shows(limit.at(letter, new)):
                return new
        return letter

    def _kinds_in(self, total: Large, letter: Letter) -> Kinds:
        return kinds_of_letters([*self.hypotheses, *averaging.range_at(total, letter)])


def _with(conditions: Sequence[Relation]) -> str:
    if not conditions:
        return ""
    return " with " + ", ".join(f"${printed(condition)}$" for condition in conditions)
