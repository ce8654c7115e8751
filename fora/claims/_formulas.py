"""A formula with its conditions: proving it, or evaluating it case by case.

Start here. Every formula takes one path, and each step is a package:

    latex  ->  _resolve  ->  _prove or _evaluate

`latex` parses the text. `_resolve` settles what each name means, and builds one tree, from which
`_prove` makes a proof and `_evaluate` an evaluation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from fora.claims._evaluate.cases import OnInstance, near_miss, verdict
from fora.claims._evaluate.values import Valuation, Values
from fora.claims._prove.argument import Argument, Hints
from fora.claims._prove.dependence import Dependence
from fora.claims._prove.theorem import Theorem
from fora.claims._prove.whole import events_on_letters, kinds_of_letters
from fora.claims._resolve.domains import outside_domain
from fora.claims._resolve.indices import require_own_bounds
from fora.claims._resolve.names import Names, defines, is_summed_fact
from fora.claims._resolve.resolver import Resolver
from fora.claims._resolve.terms import Letter, Relation, links_of
from fora.claims.latex import Node, read
from fora.proofs import NotProved

Texts = str | Sequence[str]


@dataclass(frozen=True)
class Formula:
    """What is claimed, the conditions that the page states with it, and what else it may use."""

    claims: tuple[Node, ...]
    given: tuple[Node, ...]
    facts: tuple[Node, ...]
    definitions: tuple[Node, ...]

    @classmethod
    def read(cls, claim: Texts, given: Texts, where: Texts) -> "Formula":
        """Read the LaTeX of a check. `where` holds both facts and definitions."""
        for text in _as_tuple(claim):
            require_own_bounds(read(text))  # among conditions, the weaker reading does no harm
        others = _relations(where)
        facts = tuple(formula for formula in others if not defines(formula))
        return cls(_relations(claim), _relations(given), facts, tuple(filter(defines, others)))

    def record(self) -> dict[str, list[str]]:
        """Return what the page may print on the strength of this check."""
        return {role: [f.text for f in formulas] for role, formulas in vars(self).items()}

    def theorem(
        self, using: Texts = (), cases: Texts = (), induction: str = "", fixed: Texts = ()
    ) -> Theorem:
        """Resolve the formula and its hints, with every undefined name an unknown."""
        constants = _parsed(fixed)
        if wrong := [node for node in constants if node.kind not in ("name", "call")]:
            raise ValueError(f"`fixed` lists names, and ${wrong[0].text}$ is not one")
        lemmas, splits = _relations(using), _relations(cases)
        summed = tuple(x for x in self.definitions if is_summed_fact(x, self._all()))
        names = Names([x for x in self.definitions if x not in summed])
        resolver = Resolver(names, [*self._all(), *lemmas, *splits], constants)
        claims, given, facts, using_links, case_links = resolver.relations(
            self.claims, self.given, self.facts + summed, lemmas, splits
        )
        conditions = given + facts
        hints = Hints(using_links, case_links, _induction_letter(induction, claims))
        kinds = kinds_of_letters([*conditions, *events_on_letters([*claims, *conditions])])
        argument = Argument(tuple(links_of(conditions)), kinds)
        dependence = Dependence(argument, resolver.defined, {x.parts[0] for x in constants})
        dependence.require_none([*claims, *conditions, *using_links], resolver.shifted)
        for use in resolver.uses:
            for bound in use.bounds(claims, given, facts):
                if not argument.assuming(*use.ranges).shows(bound):
                    raise outside_domain(bound)
        used = resolver.used | {equation.parts[0] for equation in summed}
        return Theorem(claims, argument, hints, constants, used)

    def prove(self, **hints: str) -> tuple[bool, str]:
        """Return whether the prover finds a proof, and the working."""
        theorem = self.theorem(**hints)
        self._require_use(theorem.used)
        try:
            working = theorem.proof()
        except NotProved as reason:
            return False, f"{_listed(self.claims)}: {reason}"
        scope = self._scope(theorem.scope())
        return True, "\n\n".join([*map(_display, self.claims), scope, *working])

    def assumptions(self) -> dict[str, list[str]]:
        """Return the names that a proof takes to be `whole`, `positive` and `fixed`."""
        return self.theorem().assumptions()

    def evaluate(self, instances: Sequence[Values], tolerance: float) -> tuple[bool, str]:
        """Return whether it holds in every case that meets the conditions, and the working."""
        resolved = [self._on(values, tolerance) for values in instances]
        working = []
        for k, claim in enumerate(self.claims):
            try:
                holds, detail = verdict(claim.text, resolved, k, tolerance)
            except ZeroDivisionError:
                holds, detail = False, f"${claim.text}$ has no value: it divides by 0."
            except ArithmeticError as error:
                holds, detail = False, f"${claim.text}$ has no value: {error}."
            if not holds:
                return False, detail
            working += [_display(claim), detail]
        self._require_use({head for instance in resolved for head in instance.used})

        scope = "Evaluated as written"
        outcomes = sum(len(instance.valuation.outcomes) for instance in resolved)
        kinds = {node.kind for formula in self._all() for node in formula.walk()}
        if outcomes > 1 and kinds & {"mean", "chance"}:
            scope += f", over {outcomes:,} outcomes"
        return True, "\n\n".join([self._scope(scope), *working])

    def near_misses(self, instances: Sequence[Values], tolerance: float) -> list[dict[str, str]]:
        """Find the cases at which one link of `given` alone fails, and a claim fails too.

        Each has its `condition` and its `claim` in LaTeX, and its `case` in words.
        """
        if not self.given:
            return []
        resolved = [self._on(values, tolerance) for values in instances]
        return [
            {"condition": condition, "claim": claim.text, "case": case}
            for position, claim in enumerate(self.claims)
            for link, condition in enumerate(self._conditions())
            if (case := near_miss(resolved, position, link, tolerance))
        ]

    def _on(self, values: Values, tolerance: float) -> OnInstance:
        names = Names(self.definitions, values)
        resolver = Resolver(names, self._all())
        claims, given, facts = resolver.relations(self.claims, self.given, self.facts)
        valuation = Valuation(values, names, tolerance)
        for bound in (x for use in resolver.uses for x in use.bounds(claims, given, facts)):
            if not bound.letters and not bound.is_random and False in valuation.truths(bound, {}):
                raise outside_domain(bound)
        return OnInstance(claims, given, facts, valuation, resolver.used)

    def _all(self) -> tuple[Node, ...]:
        return *self.claims, *self.given, *self.facts, *self.definitions

    def _conditions(self) -> list[str]:
        """The LaTeX of each link of `given`."""
        texts = []
        for formula in self.given:
            sides, signs = formula.parts[::2], formula.parts[1::2]
            texts += [f"{sides[k].text} {x} {sides[k + 1].text}" for k, x in enumerate(signs)]
        return texts

    def _require_use(self, used: set[Node]) -> None:
        """A definition that is never used could say anything, and the page could print it."""
        for definition in self.definitions:
            if definition.parts[0] not in used:
                raise ValueError(f"{_listed(self.claims)} makes no use of ${definition.text}$")

    def _scope(self, opening: str) -> str:
        """One sentence that says all that the check rests on."""
        clauses = [opening]
        if conditions := self.given + self.facts:
            clauses.append(f"given {_listed(conditions)}")
        if self.definitions:
            clauses.append(f"where {_listed(self.definitions)}")
        return ", ".join(clauses) + "."


def _induction_letter(name: str, claims: Sequence[Relation]) -> Letter | None:
    if not name:
        return None
    for letter in (letter for claim in claims for letter in claim.letters):
        if letter.name == str(name).strip():
            return letter
    raise ValueError(f"`induction` must name a letter of the claim, not ${name}$")


def _as_tuple(texts: Texts) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)


def _parsed(texts: Texts) -> tuple[Node, ...]:
    return tuple(formula for text in _as_tuple(texts) for formula in read(text))


def _relations(texts: Texts) -> tuple[Node, ...]:
    formulas = _parsed(texts)
    for formula in formulas:
        if formula.kind != "relation":
            raise ValueError(f"${formula.text}$ is not an equation or an inequality")
    return formulas


def _display(formula: Node) -> str:
    return f"$$\n{formula.text}\n$$"


def _listed(formulas: Sequence[Node]) -> str:
    return ", ".join(f"${formula.text}$" for formula in formulas)
