"""A condition is some facts, joined by `not`, `and`, `or` and brackets. This module reads one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from .facts import Fact, Words, cited, read_fact
from .text import nearest

__all__ = ["Condition", "Fact", "parse_condition"]

MAX_DEPTH = 32

_SYMBOLS = {"&": "and", "&&": "and", "|": "or", "||": "or"}


@dataclass(frozen=True)
class Condition:
    """A condition is one fact, or else two or more `parts` that `operator` joins."""

    fact: Fact | None = None
    operator: str = ""
    parts: tuple["Condition", ...] = ()
    negated: bool = False

    @cached_property
    def facts(self) -> tuple[Fact, ...]:
        """These are its facts, each once, in the order of the text."""
        if self.fact:
            return (self.fact,)
        return tuple(dict.fromkeys(fact for part in self.parts for fact in part.facts))

    def holds(self, truth: Callable[[Fact], bool | None]) -> bool | None:
        """None is "not known yet". It is the answer only if the known facts settle nothing."""
        if self.fact:
            value = truth(self.fact)
        else:
            values = {part.holds(truth) for part in self.parts}
            decisive = self.operator == "or"
            value = decisive if decisive in values else None if None in values else not decisive
        return None if value is None else value != self.negated

    def __str__(self) -> str:
        if self.fact:
            return f"not {self.fact}" if self.negated else str(self.fact)
        text = f" {self.operator} ".join(
            f"({part})" if part.operator == "or" and not part.negated else str(part)
            for part in self.parts
        )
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
    meant = _SYMBOLS.get(word) or nearest(word, ["and", "or", "failed"])
    fix = f"did you mean {meant}?" if meant else 'join conditions with "and" or "or"'
    if meant == word.lower():
        fix = 'it follows the name of a unit, as in "unit ssh.service failed"'
    return ValueError(f"{cited(word)} cannot follow {cited(before)}; {fix}")
