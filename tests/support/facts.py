"""Facts on a loop of their own, asked in words."""

import asyncio

from catled.scenes.facts import Facts
from catled.words.conditions import parse_condition

from . import PATIENCE_S


def fact(text):
    [only] = parse_condition(text).facts
    return only


class Watcher:
    def __init__(self, loop, simulated=False, pool=None):
        self.loop = loop
        self.errors = []
        loop.set_exception_handler(lambda loop, context: self.errors.append(context))
        self.facts = Facts(pool, simulated)
        self.texts = ()
        self.changes = []  # for each announcement, {words: truth}
        self.facts.on_change.connect(
            lambda changed: self.changes.append({str(f): self.facts.holds(f) for f in changed})
        )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.do(self.facts.halt)
        self.run(0)
        assert asyncio.all_tasks(self.loop) == set()
        self.loop.close()
        assert self.errors == []

    def do(self, function, *arguments):
        async def call():
            return function(*arguments)

        return self.loop.run_until_complete(call())

    def run(self, seconds):
        self.loop.run_until_complete(asyncio.sleep(seconds))

    def until(self, condition):
        async def wait():
            async with asyncio.timeout(PATIENCE_S):
                while not condition():
                    await asyncio.sleep(0.002)

        self.loop.run_until_complete(wait())

    def watch(self, *texts):
        """Returns what is known at once."""
        self.texts = texts

        def watch():
            self.facts.watch({fact(text) for text in texts})
            return [self.holds(text) for text in texts]

        return self.do(watch)

    def pretend(self, text):
        self.do(self.facts.pretend, text)
        return self.holding()

    def holds(self, text):
        return self.facts.holds(fact(text))

    def holding(self):
        return {text for text in self.texts if self.holds(text)}

    def sees(self, *texts):
        """Waits until all is known, and just these hold."""
        wanted = [text in texts for text in self.texts]
        self.until(lambda: [self.holds(text) for text in self.texts] == wanted)
