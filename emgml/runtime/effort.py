"""How features change when the same gesture is made harder or more gently."""

from dataclasses import dataclass, replace

import numpy as np

from emgml.classifiers.examples import Examples
from emgml.features.moments import DESCRIPTORS
from emgml.recording import Floats
from emgml.runtime.extraction import FeatureExtractor

# So far above the noise that no feature's floor matters.
LOUD = 1e6


@dataclass(frozen=True)
class Effort:
    """Each doubling of effort multiplies a column by `factor` and adds `step`. A logarithm has a factor of 1."""

    factor: Floats
    step: Floats

    @classmethod
    def of(cls, extractor: FeatureExtractor) -> "Effort":
        once, twice, fourfold = (extractor.probe(LOUD * gain) for gain in (1, 2, 4))
        first, second = twice - once, fourfold - twice
        moves = np.abs(first) > 1e-3 * np.maximum(np.abs(once), 1e-3)
        columns = extractor.columns()
        for name in columns.keys() & DESCRIPTORS:  # these follow neither law, and are made to withstand effort
            moves[columns[name]] = False
        factor = np.round(np.divide(second, first, out=np.ones_like(first), where=moves), 3)
        scales = factor > 1.1
        return cls(np.where(scales, factor, 1.0), np.where(moves & ~scales, np.round(first, 3), 0.0))

    def scaled(self, table: Floats, doublings: Floats | float) -> Floats:
        """The table at another effort. `doublings` is one number, or a column with one for each row."""
        return table * np.exp(np.log(self.factor) * doublings) + self.step * doublings

    def slopes(self, table: Floats) -> Floats:
        """How each row changes with the natural logarithm of effort."""
        return (table * np.log(self.factor) + self.step) / np.log(2)

    def varied(self, examples: Examples, rest: int, spread: float) -> Examples:
        """The examples, with the gestures' effort scattered evenly over `spread` doublings each way."""
        evenly = 2 * (np.arange(len(examples)) * 0.6180339887 % 1) - 1
        doublings = np.where(examples.classes == rest, 0, spread * evenly)
        return replace(examples, table=self.scaled(examples.table, doublings[:, None]))
