"""Tokens to a tree, by precedence climbing. From loosest to tightest: comparisons, + -, * /, a sign, **."""

import math

from geobeta.expressions._functions import CONSTANTS, FUNCTIONS, RESERVED
from geobeta.expressions._tokens import ExpressionError, Token, tokenise
from geobeta.expressions._tree import Call, Chain, Comparison, Constant, Interpolation, Name, Node, Power, Where
from geobeta.spec.wording import quote, suggest

MAX_NESTING = 64

_LEVELS = (
    {"<": "less", "<=": "less_equal", ">": "greater", ">=": "greater_equal", "==": "equal", "!=": "not_equal"},
    {"+": "add", "-": "subtract"},
    {"*": "multiply", "/": "divide"},
)
_OTHER_SPELLINGS = {
    "ln": "log() is the natural logarithm",
    "pow": "write a ** b",
    "if": "write where(test, a, b)",
    "rad": "write radians()",
    "deg": "write degrees()",
    **{f"arc{name}": f"write a{name}()" for name in ("sin", "cos", "tan")},
}


class Parser:
    """Reads one expression, and collects the names in it."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: set[str] = set()
        self._tokens = tokenise(text)
        self._next = 0
        self._depth = 0

    def read(self) -> Node:
        if self._token.kind == "end":
            raise ExpressionError("the expression is empty", "", 0)
        tree = self._operations()
        if self._token.kind != "end":
            raise self._unexpected()
        return tree

    @property
    def _token(self) -> Token:
        return self._tokens[self._next]

    def _take(self) -> Token:
        self._next += 1
        return self._tokens[self._next - 1]

    def _operations(self, level: int = 0) -> Node:
        if level == len(_LEVELS):
            return self._signed()
        first, rest = self._operations(level + 1), []
        while self._token.text in _LEVELS[level]:
            rest.append((_LEVELS[level][self._take().text], self._operations(level + 1)))
        if not rest:
            return first
        return Chain(first, tuple(rest)) if level else Comparison(first, tuple(rest))

    def _signed(self) -> Node:
        # Every way to nest passes through here.
        if self._depth > MAX_NESTING:
            raise self._error(f"the expression is nested more than {MAX_NESTING} deep", self._token)
        self._depth += 1
        negative = False
        while self._token.text in ("+", "-"):
            negative ^= self._take().text == "-"
        node = self._atom()
        if self._token.text == "**":
            self._take()
            node = Power(node, self._signed())
        self._depth -= 1
        if not negative:
            return node
        return Constant(-node.value) if isinstance(node, Constant) else Chain(Constant(-1.0), (("multiply", node),))

    def _atom(self) -> Node:
        token = self._take()
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise self._error("the number is too large", token)
            return Constant(float(token.text))
        if token.kind == "name":
            return self._call(token) if self._token.text == "(" else self._name(token)
        if token.text == "(":
            node = self._operations()
            self._close(token)
            return node
        raise self._error("a number, a name or '(' is missing", token)

    def _name(self, token: Token) -> Node:
        if token.text in CONSTANTS:
            return Constant(CONSTANTS[token.text])
        if token.text in RESERVED:
            raise self._error(f"the function {token.text} has no arguments", token, f"; write {token.text}(…)")
        self.names.add(token.text)
        return Name(token.text)

    def _call(self, name: Token) -> Node:
        if name.text not in FUNCTIONS:
            spelling = _OTHER_SPELLINGS.get(name.text.lower())
            hint = f"; {spelling}" if spelling else suggest(name.text, FUNCTIONS)
            raise self._error(f"unknown function {quote(name.text)}", name, hint)
        bracket = self._take()
        arguments, commas = [self._operations()], []
        while self._token.text == ",":
            commas.append(self._next)
            self._take()
            arguments.append(self._operations())
        self._close(bracket)
        self._refuse_decimal_commas(commas)
        if name.text == "interpolate":
            return self._interpolation(name, arguments)
        wanted = FUNCTIONS[name.text].arguments
        count_is_right = len(arguments) == wanted if wanted else len(arguments) >= 2
        if not count_is_right:
            count = "1 argument" if wanted == 1 else f"{wanted or '2 or more'} arguments"
            raise self._error(f"{name.text} takes {count}, not {len(arguments)},", name)
        return Where(*arguments) if name.text == "where" else Call(name.text, tuple(arguments))

    def _interpolation(self, name: Token, arguments: list[Node]) -> Node:
        at, *rest = arguments
        if len(rest) < 4 or len(rest) % 2:
            cause = f"interpolate takes x and then two or more pairs, not {len(arguments)} arguments,"
            raise self._error(cause, name, "; write interpolate(x, x1, y1, x2, y2, …)")
        return Interpolation(at, tuple(zip(rest[::2], rest[1::2], strict=True)))

    def _refuse_decimal_commas(self, commas: list[int]) -> None:
        """Refuse `max(c, 0,5)`, which would be at least 5. It shows in that only one comma has a space after it."""
        tight = [index for index in commas if self._tokens[index + 1].position == self._tokens[index].position + 1]
        if len(tight) == len(commas):
            return
        for index in tight:
            before, comma, after = self._tokens[index - 1 : index + 2]
            if before.text.isdigit() and after.kind == "number" and "." not in after.text:
                raise self._error("a decimal comma", comma, "; write a point, or a space after the comma")

    def _close(self, bracket: Token) -> None:
        if self._token.kind == "end":
            raise self._error("a bracket is never closed", bracket)
        if self._token.text != ")":
            raise self._unexpected()
        self._take()

    def _unexpected(self) -> ExpressionError:
        """The error for a token that cannot follow a complete operand."""
        before, token = self._tokens[self._next - 1], self._token
        if token.text == "," and before.kind == self._tokens[self._next + 1].kind == "number":
            return self._error("a decimal comma", token, "; write numbers with a point, and thousands with nothing")
        if token.text in ("if", "and", "or"):
            hint = "; write where(test, a, b), and multiply comparisons for 'and'"
        elif token.kind == "sign" and token.text != "(":
            hint = ""
        elif before.kind == token.kind == "number":
            hint = "; write a number without separators of thousands"
        else:
            hint = "; write * to multiply, and leave out units"
        return self._error(f"unexpected {quote(token.text)}", token, hint)

    def _error(self, cause: str, token: Token, hint: str = "") -> ExpressionError:
        return ExpressionError(cause, self.text, token.position, hint)
