"""A formula as a claim for the prover, built literally so that nothing cancels on the way."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import sympy as sp

from fora.claims.latex import Node

_WHOLE = {"K", "M", "N", "T", "i", "j", "k", "m", "n", "t", r"\tau"}
SIGNS = {"=": "==", "<": "<", ">": ">", r"\le": "<=", r"\ge": ">=", r"\ne": "!="}

_add, _multiply, _power = (partial(kind, evaluate=False) for kind in (sp.Add, sp.Mul, sp.Pow))
_ARITHMETIC: dict[str, Callable[..., sp.Expr]] = {
    "add": _add,
    "subtract": lambda a, b: _add(a, _multiply(-1, b)),
    "negate": lambda a: _multiply(-1, a),
    "multiply": _multiply,
    "divide": lambda a, b: _power(b, -1) if a == 1 else _multiply(a, _power(b, -1)),
    "power": lambda a, b: sp.exp(b, evaluate=False) if a is sp.E else _power(a, b),
    "root": lambda a: _power(a, sp.S.Half),
    "logarithm": partial(sp.log, evaluate=False),
    "infinity": lambda: sp.oo,
}


@dataclass
class Translation:
    """Turns formulas into sympy. A name with indices, a mean or a chance is just an unknown."""

    definitions: Mapping[Node, Node]
    used: set[Node] = field(default_factory=set)
    _unknowns: dict[Node, sp.Symbol] = field(default_factory=dict)

    def relations(self, *formulas: Node) -> list[sp.Basic]:
        return [
            sp.Rel(self._term(left, {}), self._term(right, {}), SIGNS[sign], evaluate=False)
            for parts in (formula.parts for formula in formulas)
            for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False)
        ]

    def _term(self, node: Node, varying: Mapping[Node, sp.Expr]) -> sp.Expr:
        if node in varying:
            return varying[node]
        if node.kind in _ARITHMETIC:
            return _ARITHMETIC[node.kind](*(self._term(part, varying) for part in node.parts))
        match node.kind, node.parts:
            case "number", (digits,):
                return sp.Rational(digits)
            case "name", ("e",):
                return sp.E
            case "extreme", (which, *terms):
                kind = sp.Min if which == r"\min" else sp.Max
                return kind(*(self._term(term, varying) for term in terms), evaluate=False)
            case "limit", (name, end, term):
                x, point = self._running(name, varying), self._term(end, varying)
                side = "-" if point is sp.oo else "+"
                return sp.Limit(self._term(term, {**varying, name: x}), x, point, side)
            case "over", (r"\sum", Node(parts=[Node(parts=[name, "=", low])]), Node() as top, term):
                x, ends = self._running(name, varying), [self._term(e, varying) for e in (low, top)]
                return sp.Sum(self._term(term, {**varying, name: x}), (x, *ends))
            case "call", _ if head := self._function(node):
                return self._call(node, head, varying)
            case "name" | "call" | "mean" | "chance", _:
                if node not in self.definitions:
                    return self._unknown(node, varying)
                self.used.add(node)
                self._require_fixed(node, varying)
                self._require_fixed(self.definitions[node], varying)
                return self._term(self.definitions[node], varying)
        raise ValueError(f"the prover cannot take ${node.text}$: evaluate it on an instance")

    def _function(self, call: Node) -> Node | None:
        """The head of its definition. One such as g(0) or g(x, x) defines no other call."""
        for head in self.definitions:
            letters = {part.letter for part in head.children()} - {None}
            fits = head.kind == "call" and head.parts[0] == call.parts[0][0]
            if fits and len(letters) == len(head.children()) == len(call.children()):
                return head
        return None

    def _call(self, node: Node, head: Node, varying: Mapping[Node, sp.Expr]) -> sp.Expr:
        name, *arguments = node.parts
        self.used.add(head)
        values, body = [self._term(a, varying) for a in arguments], self.definitions[head]
        own, outer = dict(zip(head.parts[1:], values, strict=True)), dict(varying)
        if is_slope := name.endswith("'"):
            if len(values) > 1 or not arguments[0].letter or not values[0].is_Symbol:
                raise ValueError(f"${node.text}$ must be the derivative at a single letter")
            outer[Node("name", (values[0].name,))] = values[0]
        self._require_fixed(body, {k: v for k, v in outer.items() if k not in own})
        value = self._term(body, outer | own)
        return sp.Derivative(value, values[0]) if is_slope else value

    def _running(self, name: Node, varying: Mapping[Node, sp.Expr]) -> sp.Symbol:
        """The letter of a sum or a limit, which must not already stand for something outside it."""
        x = self._unknown(name, {})
        if not name.letter or any(x in value.free_symbols for value in varying.values()):
            raise ValueError(f"${name.text}$ is not free to run here, so it needs another letter")
        return x

    def _require_fixed(self, node: Node, varying: Mapping[Node, sp.Expr]) -> None:
        """One name must mean one number, inside a sum, a limit or a function as well as outside."""
        if moving := next((part for part in node.walk() if part in varying), None):
            raise ValueError(f"${node.text}$ changes with ${moving.text}$, so it needs values")

    def _unknown(self, node: Node, varying: Mapping[Node, sp.Expr]) -> sp.Symbol:
        self._require_fixed(node, varying)
        whole = {"integer": True, "positive": True} if node.letter in _WHOLE else {"real": True}
        return self._unknowns.setdefault(node, sp.Symbol(node.text, **whole))
