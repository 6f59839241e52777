"""A dashboard feed with no thread: the test itself passes the chunks on."""

import pytest

from emgml.dashboard.commands import run
from emgml.dashboard.feed import Feed
from emgml.dashboard.questions import Question


class HandFeed(Feed):
    def start(self):
        self._source, self.state = self._open(), "live"

    def run_until(self, condition):
        while not condition():
            self._take(self, next(self._source))


def agreeing(commands, do, **arguments):
    """Run a command that must ask first, and agree."""
    with pytest.raises(Question) as asked:
        run(commands, {"do": do, **arguments})
    run(commands, {"do": do, "agreed": [asked.value.message], **arguments})
