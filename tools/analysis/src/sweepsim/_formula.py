"""The scenario's formula language, parsed by a grammar and run on NumPy arrays."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from functools import cache, reduce
from typing import Any, TypeVar

import numpy as np
from lark import Lark, Token, Tree, UnexpectedInput
from scipy.special import erf

from ._arrays import Floats

_LONGEST = 10_000

_GRAMMAR = r"""
?choice: either | either "?" choice ":" choice
?either: both | either OR both -> binary
?both: denial | both AND denial -> binary
?denial: relation | DENIAL denial -> prefix
?relation: sum | sum COMPARISON sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: unary | product (TIMES | OVER) unary -> binary
?unary: power | (PLUS | MINUS | NOT) unary -> prefix
?power: atom | atom POWER unary -> binary
?atom: NUMBER -> number | NAME -> name | NAME "(" choice ("," choice)* ")" -> call | "(" choice ")"

OR: "||"
AND: "&&"
COMPARISON.2: "<=" | ">=" | "==" | "!=" | "<" | ">"
POWER.2: "**" | "^"
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
NOT: "!"
DENIAL: "¬"
%import common.CNAME -> NAME
%import common.NUMBER
%import common.WS
%ignore WS
"""

Operation = Callable[..., Any]

T = TypeVar("T")

# Other spellings, which are replaced before the text is parsed.
_SPELLINGS = {
    r"\b(np|numpy|math)\.": "",
    r"\.(?=[*/^])": "",
    r"\band\b": "&&",
    r"\bor\b": "||",
    r"\bnot\b": "¬",
    "π": " pi ",
    "−": "-",
    "[×·]": "*",
}
_ALIASES = {
    **{"^": "pow", "**": "pow", "power": "pow", "¬": "!", "where": "if", "clip": "clamp"},
    **{"minimum": "min", "maximum": "max", "fabs": "abs", "absolute": "abs"},
}
_OPERATORS: dict[str, Operation] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "&&": np.logical_and,
    "||": np.logical_or,
    "positive": np.positive,
    "negative": np.negative,
    "!": np.logical_not,
}
_CONSTANTS = {"pi": math.pi, "e": math.e}
_NUMPY_NAMES = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh"),
    *("atanh", "exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt", "abs", "floor"),
    *("ceil", "sign"),
)
# Each function with its number of arguments; None stands for two or more.
FUNCTIONS: dict[str, tuple[Operation, int | None]] = {
    **{name: (getattr(np, name), 1) for name in _NUMPY_NAMES},
    "ln": (np.log, 1),
    "erf": (erf, 1),
    "round": (lambda x: np.floor(x + 0.5), 1),
    "pow": (np.power, 2),
    "atan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "mod": (lambda a, b: a - b * np.floor(a / b), 2),
    "clamp": (np.clip, 3),
    "if": (np.where, 3),
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
}


class FormulaError(ValueError):
    """The text is not a formula."""


class Formula:
    """A formula in the given variables, held in postfix order so that no depth needs recursion."""

    def __init__(self, text: str, variables: Collection[str]) -> None:
        if len(text) > _LONGEST:
            raise FormulaError(f"it is longer than {_LONGEST:,} characters")
        text = text.lower()
        for pattern, usual in _SPELLINGS.items():
            text = re.sub(pattern, usual, text)
        try:
            pending = [_parser().parse(text)]
        except UnexpectedInput as error:
            raise FormulaError(f"it makes no sense at column {error.column}") from None
        self._steps: list[np.float64 | str | tuple[str, int]] = []
        while pending:
            node = pending.pop()
            operands = [child for child in node.children if isinstance(child, Tree)]
            self._steps.append(_step(node, len(operands), variables))
            pending += operands
        self._steps.reverse()

    def uses(self, variable: str) -> bool:
        return any(isinstance(step, str) and step == variable for step in self._steps)

    def __call__(self, /, **variables: Floats | float) -> Floats:
        result = self.fold(lambda value: value, variables, apply_operation)
        shape = np.broadcast_shapes(*map(np.shape, variables.values()))
        return np.broadcast_to(np.asarray(result, dtype=np.float64), shape)

    def fold(
        self,
        constant: Callable[[Any], T],
        variables: Mapping[str, T],
        apply: Callable[[str, list[T]], T],
    ) -> T:
        """The formula in any arithmetic. `apply` gets an operation's name and its operands."""
        stack: list[T] = []
        # A branch that is not taken may well divide by zero.
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, tuple):
                    name, count = step
                    stack[-count:] = [apply(name, stack[-count:])]
                else:
                    stack.append(variables[step] if isinstance(step, str) else constant(step))
        return stack[0]


def apply_operation(name: str, operands: list[Floats | float]) -> Floats:
    operation = _OPERATORS[name] if name in _OPERATORS else FUNCTIONS[name][0]
    return np.asarray(operation(*operands), dtype=np.float64)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="choice", parser="lalr")


def _step(
    node: Tree[Token], count: int, variables: Collection[str]
) -> np.float64 | str | tuple[str, int]:
    word = next((str(child) for child in node.children if isinstance(child, Token)), "")
    usual = _ALIASES.get(word, re.sub("^arc", "a", word))
    match node.data:
        case "number":
            return np.float64(word)
        case "name" if word in variables:
            return word
        case "name" if word in _CONSTANTS:
            return np.float64(_CONSTANTS[word])
        case "choice":
            return "if", count
        case "binary":
            return usual, count
        case "prefix":
            return {"+": "positive", "-": "negative"}.get(word, usual), count
        case "call" if usual in FUNCTIONS:
            wanted = FUNCTIONS[usual][1]
            if count != (wanted or max(count, 2)):
                raise FormulaError(f"{word} takes {wanted or 'two or more'} arguments, not {count}")
            return usual, count
    raise FormulaError(f"the name {word[:40]} is unknown")
