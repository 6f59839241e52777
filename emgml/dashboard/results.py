"""Results, each kept with the model and the data that gave it, so that nothing has to clear one."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from emgml.model.scores import Assessment, RegressionScore

Result = TypeVar("Result")


class Latest(Generic[Result]):
    """The latest result of one kind. It is given back only for the subject that it was kept for."""

    def __init__(self) -> None:
        self._kept: tuple[object, Result] | None = None

    def keep(self, subject: object, result: Result) -> None:
        self._kept = subject, result

    def of(self, subject: object) -> Result | None:
        return self._kept[1] if self._kept and self._kept[0] == subject else None


@dataclass(frozen=True)
class FileScore:
    """A score against a recording's own labels or targets. `learnt` if the model is known to have trained on it.

    `untested` are the model's gestures or targets that the recording lacks.
    """

    score: Assessment | RegressionScore
    learnt: bool
    untested: list[str]
