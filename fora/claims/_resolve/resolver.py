"""The one pass that settles what each name means, and refuses what has two readings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from fora.claims._resolve.domains import Use
from fora.claims._resolve.indices import indices_under, open_operators, require_own_bounds
from fora.claims._resolve.names import (
    NAME_KINDS,
    SIZE_LETTERS,
    WHOLE_LETTERS,
    Constants,
    Meaning,
    Names,
    letters_in,
    shown_to_be_numbers,
    signature,
    underived,
)
from fora.claims._resolve.scope import Scope
from fora.claims._resolve.terms import (
    Held,
    Large,
    Letter,
    Limit,
    Lookup,
    Mean,
    Number,
    Operation,
    Relation,
    Slope,
    Term,
)
from fora.claims.latex import Node


class Resolver:
    """Turns the parse trees of one check into terms. `formulas` are all that the check has."""

    def __init__(self, names: Names, formulas: Sequence[Node], fixed: Sequence[Node] = ()) -> None:
        self.used: set[Node] = set()  # the heads of the definitions that were expanded
        self.defined: dict[str, Term] = {}  # what each defined letter came to
        self.shifted: list[Held] = []  # each definition that was used at another index
        self.uses: list[Use] = []  # each use of a definition
        self._names = names
        self._fixed = fixed
        self._constants = Constants(fixed, formulas)
        self._factors = shown_to_be_numbers(formulas)
        self._running: dict[Node, set[str]] = {}  # the letters that each operator binds
        self._named: dict[str, Term] = {}
        self._met_outside: set[str] = set()
        self._taken_as_bounds: dict[str, Node] = {}
        self._taken_as_running: dict[str, Node] = {}

    def relations(self, *groups: Sequence[Node]) -> list[tuple[Relation, ...]]:
        """Resolve each group of formulas, or raise a ValueError that says how to mend one."""
        resolved = [tuple(map(self._formula, group)) for group in groups]
        for letter, below in self._taken_as_bounds.items():
            if letter not in self._met_outside:
                raise _may_run(letter, below)
        for letter, below in self._taken_as_running.items():
            if letter in self._met_outside:
                raise _may_run(letter, below)
        return resolved

    def _formula(self, node: Node) -> Relation:
        self._named = {}
        return replace(self._relation(node, Scope()), named=self._named)

    def _relation(self, node: Node, scope: Scope) -> Relation:
        sides, signs = node.parts[::2], node.parts[1::2]
        lengths = {len(side.parts) if side.kind == "tuple" else None for side in sides}
        if None in lengths or len(lengths) > 1 or not set(signs) <= {"=", r"\ne"}:
            return Relation(self._terms(sides, scope), signs, node.text)
        tuples = tuple(Operation("tuple", self._terms(side.parts, scope)) for side in sides)
        return Relation(tuples, signs, node.text)

    def _terms(self, nodes: Sequence[Node], scope: Scope) -> tuple[Term, ...]:
        return tuple(self._term(node, scope) for node in nodes)

    def _term(self, node: Node, scope: Scope) -> Term:
        if node.argument:
            self._require_number(node, node.argument, scope)
        if node.letter:
            return self._letter(node, node.letter, scope)
        if node.kind in NAME_KINDS:
            return self._name(node, scope)
        match node.kind, node.parts:
            case "number", (digits,):
                return Number(Fraction(digits))
            case "extreme", (which, *operands):
                return Operation(which, self._terms(operands, scope))
            case "over" | "limit", _:
                resolve = self._large if node.kind == "over" else self._limit
                operator = resolve(node, scope)
                self._running[node] = {letter.name for letter in operator.binds}
                return operator
            case "add" | "subtract", (earlier, later):
                terms = self._terms(node.parts, scope)
                self._require_out_of_reach(earlier, later, terms[1])
                return Operation(node.kind, terms)
            case "tuple", _:
                raise ValueError(f"${node.text}$ can only be equal or unequal to a list as long")
        return Operation(node.kind, self._terms(node.parts, scope))

    def _require_out_of_reach(self, earlier: Node, later: Node, term: Term) -> None:
        """After max_j x_j, a term + y_j could be inside the operator or outside it."""
        letters = {letter.name for letter in term.letters}
        for operator in open_operators(earlier):
            if letters & self._running[operator]:
                raise ValueError(
                    f"${later.text}$ could be inside ${operator.text}$ or outside it: "
                    "put brackets round what the operator governs, or round the operator"
                )

    def _require_number(self, name: Node, argument: Node, scope: Scope) -> None:
        """F(a + b) is a product only if the check shows F to be a number."""
        meaning, _ = self._names.find(name) or (None, None)
        has_one_value = meaning and meaning.body is None and name.letter not in self._names.ranges
        if name.letter in scope.letters or has_one_value:
            return
        is_number = meaning or name in self._fixed or signature(name) in self._factors
        # Nobody writes a product as F(a).
        if not is_number or argument.kind in ("name", "number", "tuple"):
            raise ValueError(
                f"${name.text}$ before ${argument.text}$ could be a function or a factor: write "
                r"$\cdot$ before the bracket for a product, or call the function f, g, h, G, L or V"
            )

    def _letter(self, node: Node, letter: str, scope: Scope) -> Term:
        if letter in scope.letters:
            return scope.letters[letter]
        for index in (r"\beta", r"\lambda"):  # which the grammar makes part of a name
            if letter.endswith(f"_{{{index}}}") and scope.moves(index):
                raise ValueError(
                    f"${letter}$ is one name, so it is unclear whether it changes with ${index}$: "
                    f"write it as a function, such as $g({index})$, or use another letter"
                )
        term = self._name(node, scope)
        if scope.hidden.get(letter, term) != term:
            name = scope.expanding[-1].head.text
            raise ValueError(
                f"${name}$ changes with ${letter}$, which has another meaning where it is used: "
                f"give it ${letter}$ as an index or an argument, or use another letter there"
            )
        if node in self.used:
            self.defined[letter] = term
        if letter not in scope.doubtful:
            self._met_outside.add(letter)
        if not term.is_random and term != Operation("e"):
            self._named[letter] = term
        return term

    def _name(self, node: Node, scope: Scope) -> Term:
        """A name, a call, a mean or a chance: by its definition, its value, or else its parts."""
        is_mean = node.kind in ("mean", "chance")
        if found := self._find(node, scope):
            meaning, places = found
            values = {letter: self._term(part, scope) for letter, part in places.items()}
            if is_mean:
                self._require_no_other_value(node)
                _require_sure_indices(node, places, values)
            if meaning.body is not None:
                self._note_use(meaning, values, scope)
                return self._expanded(meaning, values, scope)
            if node.letter in self._names.ranges:
                return Letter(node.letter)
            if meaning.random and not scope.in_mean:
                raise ValueError(
                    f"${node.text}$ is random, so it needs a mean or a chance round it"
                )
            return Lookup(meaning.key, tuple(values.values()), random=meaning.random)
        if node.letter == "e":
            return Operation("e")
        if is_mean:
            return self._mean(node, scope)
        return self._unknown(node, scope)

    def _find(self, node: Node, scope: Scope) -> tuple[Meaning, dict[str, Node]] | None:
        """Its meaning. That of B_T is not one, inside a sum over T."""
        found = self._names.find(node)
        if found:
            meaning, _ = found
            particular = letters_in(meaning.head.children()) - meaning.parameters
            if particular & (scope.letters.keys() | scope.hidden.keys()):
                return None
        return found

    def _require_no_other_value(self, mean: Node) -> None:
        if self._names.is_on_outcomes(mean):
            raise ValueError(
                f"${mean.text}$ has both a value on the outcomes and a definition or a second "
                "value: claim the equation, or leave out the outcomes"
            )

    def _unknown(self, node: Node, scope: Scope) -> Term:
        if self._names.has_values:
            raise ValueError(f"${node.text}$ has no value here")
        name, *parts = node.parts
        random = node not in self._constants
        if node.letter:
            return Letter(name, random=random)
        if slope := self._slope(node, scope):
            return slope
        terms = self._terms(parts, scope)
        return Lookup(name, terms[: node.subscripts], terms[node.subscripts :], random)

    def _expanded(self, meaning: Meaning, values: Mapping[str, Term], scope: Scope) -> Term:
        """The body of a definition, with `values` for its parameters."""
        if meaning in scope.expanding:
            raise ValueError(f"${meaning.head.text}$ is defined in terms of itself")
        assert meaning.body is not None
        self.used.add(meaning.head)
        head = meaning.head
        # A function keeps its arguments to itself when it calls another function.
        private = scope.arguments if head.kind == "call" else frozenset()
        visible = {name: term for name, term in scope.letters.items() if name not in private}
        arguments = frozenset(letters_in(head.children()[head.subscripts :]) & values.keys())
        counts = arguments & WHOLE_LETTERS if head.kind == "call" else frozenset()
        inside = replace(
            scope,
            letters=values,
            arguments=arguments,
            counts=scope.counts | counts,
            hidden={**scope.hidden, **visible},
            expanding=(*scope.expanding, meaning),
        )
        body = self._term(meaning.body, inside)

        # With G(b) = Pr(B >= b), G(B) is not Pr(B >= B): the argument is worked out first.
        for name, value in values.items():
            is_own_letter = isinstance(value, Letter) and value.name == name
            if value.is_random and not is_own_letter and _is_inside_a_mean(value, body):
                held = scope.new_letter(name, *values.values())
                return Held(held, value, self._expanded(meaning, {**values, name: held}, scope))
        return body

    def _note_use(self, meaning: Meaning, values: Mapping[str, Term], scope: Scope) -> None:
        """Keep what must be confirmed of a definition that is used at other values."""
        self.uses.append(Use(values, scope.ranges))
        if self._names.has_values or meaning.head.kind == "call":
            return  # every name has its value, and a function's letters are its own
        # From y_t = u + t to y_{t+1}, the u is held still, which the conditions must allow.
        for name, value in values.items():
            if not (isinstance(value, Letter) and value.name == name):
                index = scope.new_letter(name, *values.values())
                body = self._expanded(meaning, {**values, name: index}, scope)
                self.shifted.append(Held(index, index, body))

    def _slope(self, call: Node, scope: Scope) -> Slope | None:
        """g'(x), if g is defined."""
        function = underived(call)
        found = function and self._find(function, scope)
        if not found or not found[1]:
            return None
        meaning, places = found
        values = {letter: self._term(part, scope) for letter, part in places.items()}
        (parameter, point), *others = values.items()
        if others or len(call.children()) > 1 or not isinstance(point, Letter):
            raise ValueError(f"${call.text}$ must be the derivative at a single letter")
        letter = scope.new_letter(point.name, point)
        body = self._expanded(meaning, {parameter: letter}, scope)
        if point in body.letters:
            raise ValueError(f"${meaning.head.text}$ changes with ${point.name}$ in two ways")
        return Slope(letter, point, body)

    def _mean(self, node: Node, scope: Scope) -> Mean:
        if self._names.has_values and not self._names.has_outcomes:
            raise ValueError(f"${node.text}$ has no value here")
        inside = replace(scope, in_mean=True)
        term, given = node.parts
        conditions = self._events(given, inside) if given else ()
        if node.kind == "chance":
            return Mean(Operation("indicator", self._events(term, inside)), conditions)
        return Mean(self._term(term, inside), conditions)

    def _events(self, formulas: Node, scope: Scope) -> tuple[Term, ...]:
        require_own_bounds(formulas.parts)
        events: list[Term] = []
        for node in formulas.parts:
            if node.kind == "relation":
                events.append(self._relation(node, scope))
            elif self._names.has_values:
                raise ValueError(
                    f"${node.text}$ is not an event: write ${node.text} = x$ for one of its "
                    rf"values, or ${node.text} \ne 0$"
                )
            else:
                events.append(self._term(node, scope))  # the mean round it stays one unknown
        return tuple(events)

    def _large(self, node: Node, scope: Scope) -> Large:
        operator, below, above, term = node.parts
        if above is not None:
            match below.parts:
                case [Node("relation", (Node(letter=str(name)), "=", start))]:
                    index, ends = scope.new_letter(name), self._terms([start, above], scope)
                    between = Relation((ends[0], index, ends[1]), (r"\le", r"\le"))
                    inside = scope.binding([index]).within([between])
                    return Large(operator, (index,), self._term(term, inside), ends)
            raise ValueError(f"${below.text}$ must say where the index starts, as in $j = 1$")

        sizes = sorted(filter(scope.moves, SIZE_LETTERS | scope.counts))
        if sizes and not self._names.has_values:
            raise ValueError(
                f"the range of ${node.text}$ is not stated, and perhaps changes with "
                f"${sizes[0]}$: write its ends below and above the operator"
            )
        found = indices_under(below, term, self._names)
        if taken := sorted(found.taken_as_running & scope.letters.keys()):
            raise _may_run(taken[0], below)
        doubtful = found.taken_as_bounds - scope.letters.keys()
        self._taken_as_bounds |= dict.fromkeys(sorted(doubtful), below)
        self._taken_as_running |= dict.fromkeys(sorted(found.taken_as_running), below)
        indices = tuple(map(scope.new_letter, found.running))
        inside = replace(scope.binding(indices), doubtful=scope.doubtful | doubtful)
        conditions = [self._relation(x, inside) for x in below.parts if x.kind == "relation"]
        inner = self._term(term, inside.within(conditions))
        return Large(operator, indices, inner, conditions=tuple(conditions))

    def _limit(self, node: Node, scope: Scope) -> Limit:
        name, end, term = node.parts
        if self._names.has_values:
            raise ValueError(f"${node.text}$ has no value here: a limit must be proved")
        if not name.letter:
            raise ValueError(f"${name.text}$ cannot tend to a limit: it needs a single letter")
        letter = scope.new_letter(name.letter)
        counts = scope.counts | ({name.letter} & WHOLE_LETTERS)
        inside = replace(scope.binding([letter]), counts=counts)
        return Limit(letter, self._term(end, scope), self._term(term, inside))


def _is_inside_a_mean(value: Term, body: Term) -> bool:
    means = (part for part in body.walk() if isinstance(part, Mean))
    return any(part is value for mean in means for part in mean.walk())


def _require_sure_indices(
    mean: Node, places: Mapping[str, Node], values: Mapping[str, Term]
) -> None:
    """What is known of E[B_t] says nothing of E[B_N], if N is random."""
    for letter, value in values.items():
        if value.is_random and places[letter].letter != letter:
            raise ValueError(
                f"${mean.text}$ is not the mean at one index if ${places[letter].text}$ is "
                "random: name the constants in `fixed`"
            )


def _may_run(letter: str, below: Node) -> ValueError:
    return ValueError(
        f"under ${below.text}$, ${letter}$ could run or be a bound: list the letters that run "
        "before the condition, as in $i, j, i < j$ or $i, i < j$"
    )
