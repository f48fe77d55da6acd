"""A condition is some facts, joined by `not`, `for`, `and`, `or` and brackets. This reads one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from .facts import Fact, Words, cited, read_fact, read_time_ms
from .format import duration
from .text import nearest

__all__ = ["Condition", "Fact", "parse_condition"]

MAX_DEPTH = 32

# This is given a condition with `for` and whether its part holds, and says whether that has lasted.
Lasted = Callable[["Condition", bool | None], bool | None]

_SYMBOLS = {"&": "and", "&&": "and", "|": "or", "||": "or"}
_COMPARISONS = {">": "above", "over": "above", "<": "below", "under": "below"}


@dataclass(frozen=True)
class Condition:
    """A condition is one fact, or else two or more `parts` that `operator` joins.

    With the operator "for" it has one part, which must have held for `for_ms`.
    """

    fact: Fact | None = None
    operator: str = ""
    parts: tuple["Condition", ...] = ()
    negated: bool = False
    for_ms: int = 0

    @cached_property
    def facts(self) -> tuple[Fact, ...]:
        """These are its facts, each once, in the order of the text."""
        if self.fact:
            return (self.fact,)
        return tuple(dict.fromkeys(fact for part in self.parts for fact in part.facts))

    def holds(
        self, truth: Callable[[Fact], bool | None], lasted: Lasted = lambda _, holds: holds
    ) -> bool | None:
        """None is "not known yet". It is the answer only if the known facts settle nothing."""
        if self.fact:
            value = truth(self.fact)
        elif self.for_ms:
            value = lasted(self, self.parts[0].holds(truth, lasted))
        else:
            values = {part.holds(truth, lasted) for part in self.parts}
            decisive = self.operator == "or"
            value = decisive if decisive in values else None if None in values else not decisive
        return None if value is None else value != self.negated

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        if self.fact:
            return f"not {self.fact}" if self.negated else str(self.fact)
        looser = ("or", "and", "for") if self.for_ms else ("or",)
        text = f" {self.operator} ".join(
            f"({part})" if part.operator in looser and not part.negated else str(part)
            for part in self.parts
        )
        text += f" for {duration(self.for_ms)}" if self.for_ms else ""
        return f"not ({text})" if self.negated else text


def parse_condition(text: str) -> Condition:
    """Return the condition, or raise a ValueError that names the word that is wrong."""
    words = Words(text)
    condition = _read_either(words, depth=0)
    if words.next:
        raise _stray(words)
    return condition


def _read_either(words: Words, depth: int) -> Condition:
    alternatives = [[_read_term(words, depth)]]
    while operator := words.skip("and", "or"):
        if operator == "or":
            alternatives.append([])
        alternatives[-1].append(_read_term(words, depth))
    return _joined("or", [_joined("and", terms) for terms in alternatives])


def _read_term(words: Words, depth: int) -> Condition:
    condition = _read_operand(words, depth)
    if words.skip("for"):
        return Condition(operator="for", parts=(condition,), for_ms=read_time_ms(words))
    return condition


def _read_operand(words: Words, depth: int) -> Condition:
    negated = False
    while words.skip("not"):
        negated = not negated
    if not words.skip("("):
        return Condition(read_fact(words), negated=negated)
    if depth == MAX_DEPTH:
        raise ValueError(f"a condition may have at most {MAX_DEPTH} levels of brackets")
    inner = _read_either(words, depth + 1)
    if not words.skip(")"):
        raise _stray(words)
    return replace(inner, negated=inner.negated != negated)


def _joined(operator: str, terms: list[Condition]) -> Condition:
    """Brackets that change nothing leave no trace."""
    if len(terms) == 1:
        return terms[0]
    parts: list[Condition] = []
    for term in terms:
        parts += term.parts if term.operator == operator and not term.negated else [term]
    return Condition(operator=operator, parts=tuple(parts))


def _stray(words: Words) -> ValueError:
    before, word = words.last, words.take()
    if not word:
        return ValueError(f'a bracket is still open after {cited(before)}; close it with ")"')
    if word == ")":
        return ValueError(f'the ")" after {cited(before)} closes no bracket; remove it')
    if word.lower() == "for":
        return ValueError(f'a second "for" cannot follow {cited(before)}; add the times up')
    meant = (
        _SYMBOLS.get(word)
        or _COMPARISONS.get(word.lower())
        or nearest(word, ["and", "or", "failed"])
    )
    fix = f"did you mean {meant}?" if meant else 'join conditions with "and" or "or"'
    if meant == word.lower():
        fix = 'it follows the name of a unit, as in "unit ssh.service failed"'
    return ValueError(f"{cited(word)} cannot follow {cited(before)}; {fix}")
