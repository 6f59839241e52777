"""Score a regressor on recordings that it was not fitted to."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from emgml.errors import EmgmlError
from emgml.formats.request import Column
from emgml.formats.targets import columns_of
from emgml.model.regressor import Regressor
from emgml.model.scores import RegressionScore
from emgml.recording import Recording
from emgml.remedies import remedy
from emgml.training.targets import score_values, targets_at


def assess_regressor(regressor: Regressor, recordings: Sequence[Recording]) -> RegressionScore:
    estimates, names = [regressor.estimate(each) for each in recordings], regressor.targets
    truth = [targets_at(recording, names, each.ends) for recording, each in zip(recordings, estimates, strict=True)]
    owners = np.repeat(np.arange(len(truth)), [len(each) for each in truth])
    values = np.concatenate([each.values for each in estimates])
    return score_values(np.concatenate(truth), values, names, recordings, owners)


def read_for(
    regressor: Regressor, read: Callable[[tuple[Column, ...]], list[Recording]], asked: tuple[Column, ...] = ()
) -> list[Recording]:
    """What `read` gives with the regressor's targets, which lie as they did in training unless others are `asked`."""
    if asked:
        return [_renamed(each, regressor) for each in read(asked)]
    errors = []
    for columns in columns_of(regressor.targets):
        try:
            return read_for(regressor, read, columns)
        except EmgmlError as error:
            errors.append(error)
    raise EmgmlError(errors[0].message, remedy("If the targets are elsewhere in these files, name them with {target}."))


def _renamed(recording: Recording, regressor: Regressor) -> Recording:
    """Targets of other names stand for the regressor's, in order."""
    if set(recording.targets) <= set(regressor.targets):
        return recording
    if len(recording.targets) != len(regressor.targets):
        cause = f"The regressor estimates {', '.join(regressor.targets)}."
        raise EmgmlError(cause, remedy("Give {target} a column for each."))
    left = iter(name for name in regressor.targets if name not in recording.targets)
    named = {name if name in regressor.targets else next(left): values for name, values in recording.targets.items()}
    return replace(recording, targets=named)
