"""The ways of training that a study compares."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from emgml.classifiers import CLASSIFIERS
from emgml.errors import EmgmlError, unknown_name
from emgml.features.registry import FEATURES, SETS
from emgml.model.settings import TrainingSettings, choose_settings
from emgml.sequences import several
from emgml.training.fitting import train

EXAMPLE = 'such as {"lda": {"classifier": "lda"}, "default": {}}'


@dataclass(frozen=True, eq=False)
class Method:
    """Arguments of `train`, under the user's name for them."""

    name: str
    settings: dict[str, Any]

    @property
    def _parts(self) -> list[Any]:
        return [self.settings.get("classifier", "auto"), *self.settings.get("features", ())]

    @property
    def is_plugged_in(self) -> bool:
        """Whether it names a part that the user has registered, and that no other process knows."""
        built_in = {*CLASSIFIERS.built_in, *FEATURES.built_in, *SETS}
        names = [each.strip() for each in self._parts if isinstance(each, str)]
        known = [each if each in FEATURES or each in CLASSIFIERS else each.lower() for each in names]
        return not built_in.issuperset(known)

    @property
    def is_own(self) -> bool:
        """Whether it runs the user's code. No key could tell when all that such code depends on has changed."""
        return self.is_plugged_in or not all(isinstance(each, str) for each in self._parts)


def checked_methods(methods: Mapping[str, Mapping[str, Any]]) -> tuple[Method, ...]:
    """A wrong name is refused now, and not after hours of the other methods' folds."""
    if not isinstance(methods, Mapping) or not methods or not all(isinstance(name, str) for name in methods):
        raise EmgmlError(f"The methods come first, as a dictionary of names and settings of emgml.train, {EXAMPLE}.")
    return tuple(Method(name, _checked(name, settings)) for name, settings in methods.items())


def _checked(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise EmgmlError(f"The method {name!r} is not a dictionary. Give settings of emgml.train, {EXAMPLE}.")
    known = list(inspect.signature(train).parameters)[1:]
    if unknown := [each for each in given if each not in known]:
        raise unknown_name("setting of emgml.train", unknown[0], known)
    settings = {each: given[each] for each in known if given.get(each) is not None}
    if "features" in settings:
        settings["features"] = several(settings["features"])
    classifier = settings.get("classifier")
    asked = TrainingSettings(classifier) if isinstance(classifier, str) else TrainingSettings()
    choose_settings(asked, settings.get("preset"), settings.get("features"))
    return settings
