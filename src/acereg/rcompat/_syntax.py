"""R's grammar for expressions, with those of Python's spellings that mean nothing in R."""

import ast
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

_DIGITS = r"\d+(?:_\d+)*"
_DECIMAL = rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?"
_NUMBER = rf"(?:0[xX][\da-fA-F_]+|0[oObB][\d_]+|{_DECIMAL})L?(?![\w.])"
_TEXT = r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_NAME = r"`[^`]+`|[\w.]+"
_SPECIAL = r"%(?:[A-Za-z]*|[*/>])%"
_OTHER = r"\bnot in\b|\b(?:if|function)\s*\(|<-(?=\s)|[<>=!]=|\*\*|//|&&|\|\||::"
TOKEN = re.compile("|".join([_TEXT, "#.*", _NUMBER, _SPECIAL, _OTHER, _NAME, r"\S"]))

#: How tightly each operator binds, as R's ?Syntax lists them. Every %op% is at _SPECIAL_RANK.
_NOT_RANK, _COMPARISON_RANK, _SPECIAL_RANK, _SIGN_RANK = 4, 5, 8, 10
_RANKS = {
    "~": 1, "<-": 1, "|": 2, "||": 2, "or": 2, "&": 3, "&&": 3, "and": 3,
    **dict.fromkeys(["<", ">", "<=", ">=", "==", "!=", "in", "not in"], _COMPARISON_RANK),
    "+": 6, "-": 6, "*": 7, "/": 7, "%": 7, "//": 7, ":": 9, "^": 11, "**": 11,
}  # fmt: skip
_IN_R = {"or": "|", "and": "&", "not": "!", "in": "%in%", "%": "%%", "//": "%/%", "**": "^"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Node(NamedTuple):
    """An expression. Its `kind` is an operator, or else says what its `value` or `parts` are."""

    kind: str
    #: Spaced as R prints it.
    text: str
    parts: tuple["Node", ...] = ()
    value: Any = None

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def calls(self, *names: str) -> bool:
        """Whether any of these functions or operators is used, at any depth."""
        return any((n.parts[0].text if n.kind == "call" else n.kind) in names for n in self.walk())


class FormulaParser:
    """Precedence climbing. With `chains`, 1 < k < 4 is read as in Python; R has no such thing."""

    def __init__(self, source: str, chains: bool = False) -> None:
        self._source, self._chains = source, chains
        self._matches = [match for match in TOKEN.finditer(source) if match.group()[0] != "#"]
        self._tokens, self._at = [match.group() for match in self._matches] + [""], 0

    def whole(self) -> Node:
        node = self._expression()
        self._take("")
        return node

    def _take(self, pattern: str = ".+") -> str:
        token = self._tokens[self._at]
        if not re.fullmatch(pattern, token, re.DOTALL):
            raise ValueError(f"{token!r} is not supported here" if token else "it ends too soon")
        self._at += 1
        return token

    @property
    def _next(self) -> str:
        return self._tokens[self._at]

    def _expression(self, above: int = 0) -> Node:
        left, compared = self._operand(), None
        while True:
            rank = _SPECIAL_RANK if re.fullmatch(_SPECIAL, self._next) else _RANKS.get(self._next)
            if rank is None or rank <= above:
                return left
            token = self._take()
            right = self._expression(rank - (rank > _SIGN_RANK))  # a power groups to the right
            if left.kind == "list" and token in ("==", "!="):
                left, right = right, left
            if right.kind == "list":  # to pandas, k == [1, 2] is k in [1, 2]
                token = {"==": "in", "!=": "not in"}.get(token, token)
            if rank != _COMPARISON_RANK or compared is None:
                left = _binary(token, left, right)
            elif self._chains:
                left = _binary("&", left, _binary(token, compared, right))
            else:
                raise ValueError(f"{token!r} cannot follow another comparison; join them with &")
            compared = right if rank == _COMPARISON_RANK else None

    def _operand(self) -> Node:
        if self._next in ("!", "not", "~", "-", "+"):
            token = self._take()
            part = self._expression(_NOT_RANK if token in ("!", "not") else _SIGN_RANK)
            kind = token if token in "-+" else "!"
            return Node(kind, kind + part.text, (part,))
        first = self._at
        node = self._bracketed(None, first) if self._next in _CLOSING else self._leaf()
        while True:
            if self._next in ("(", "["):
                node = self._bracketed(node, first)
            elif self._next == "$":
                text = node.text + self._take() + (name := self._take(_NAME))
                node = Node("[", text, (node, Node("constant", name, value=name.strip("`"))))
            elif re.fullmatch(r"\.\w[\w.]*", self._next):
                node = Node(".", node.text + self._next, (node,), self._take()[1:])
            else:
                return node

    def _leaf(self) -> Node:
        token = self._take(f"{_TEXT}|{_NUMBER}|{_NAME}")
        if re.fullmatch(_NUMBER, token):
            digits = token.rstrip("L")
            based = digits[1:2].lower() in ("x", "o", "b")
            number = int(digits, 0) if based else float(digits)
            whole = token.replace("_", "").isdecimal() and len(token) < 19
            return Node("constant", token, value=int(token) if whole else number)
        if token[0] in "\"'":
            return Node("constant", token, value=ast.literal_eval(token))
        return Node("name", token, value=token.strip("`"))

    def _bracketed(self, owner: Node | None, first: int) -> Node:
        """A call, a subscript, a group or a list. One that only Python can read is left to it."""
        start, opening = self._at, self._take()
        closing, items = _CLOSING[opening], list[Node]()
        try:
            while self._next != closing or (items and owner and opening == "["):
                items.append(self._item())
                if self._next != ",":
                    break
                self._take()
            self._take(re.escape(closing))
            if opening == "{" and any(item.kind == ":" for item in items):
                raise ValueError("in braces, ':' makes a dict")
        except ValueError as error:
            steps = ((t in _CLOSING) - (t in _CLOSING.values()) for t in self._tokens[start:])
            try:
                self._at = start + list(accumulate(steps)).index(0) + 1
                text = self._source[
                    self._matches[first].start() : self._matches[self._at - 1].end()
                ]
                ast.parse(re.sub("`[^`]+`", "_", text))
            except (ValueError, SyntaxError):
                raise error from None
            braces = opening == "{" and not re.search(r":|\bfor\b", text)  # they only group
            return Node("python", text, value=f"({text[1:-1]})" if braces else text)
        text = opening + ", ".join(item.text for item in items) + closing
        if owner:
            return Node("call" if opening == "(" else "[", owner.text + text, (owner, *items))
        return Node(opening if len(items) == 1 and opening != "[" else "list", text, tuple(items))

    def _item(self) -> Node:
        if self._next in (",", "]"):
            return Node("constant", "", value=slice(None))
        if self._tokens[self._at + 1 : self._at + 2] != ["="]:
            return self._expression()
        name, _, part = self._take(_NAME), self._take(), self._expression()
        return Node("=", f"{name} = {part.text}", (part,), name)


def _binary(token: str, left: Node, right: Node) -> Node:
    kind = _IN_R.get(token, token)
    space = "" if kind in ("^", ":", "/", "%%", "%/%") else " "
    return Node(kind, space.join([left.text, kind, right.text]), (left, right), token)
