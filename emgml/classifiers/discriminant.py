"""The space in which classes are compared: what varies within a class is shrunk, what tells classes apart is kept."""

from dataclasses import dataclass

import numpy as np

from emgml.classifiers.examples import Examples, Scaling, group_means
from emgml.recording import Floats

SHRINKAGE = 0.1


@dataclass(frozen=True)
class Scatter:
    """Standardised examples, their groups' means, and the axes and variances of the scatter round those means."""

    scaling: Scaling
    table: Floats
    means: Floats
    axes: Floats
    variances: Floats

    @classmethod
    def of(cls, examples: Examples) -> "Scatter":
        scaling, groups = Scaling.of(examples.table), examples.groups()
        table = scaling(examples.table)
        weights = examples.weights / np.bincount(groups, examples.weights)[groups]
        means = group_means(table, groups, weights)
        residuals = (table - means[groups]) * np.sqrt(weights / weights.sum())[:, None]
        covariance = residuals.T @ residuals
        covariance = (1 - SHRINKAGE) * covariance + np.diag(SHRINKAGE * np.diag(covariance) + 1e-4)
        variances, axes = np.linalg.eigh(covariance)
        return cls(scaling, table, means, axes[:, ::-1], variances[::-1])

    def whitening(self) -> Floats:
        """(columns, columns): after it, the scatter within a group is the same in every direction."""
        return self.axes / np.sqrt(self.variances)

    def discriminants(self) -> Floats:
        """(columns, groups - 1): Fisher's directions, the whitened ones along which the means differ."""
        whitening = self.whitening()
        directions = np.linalg.svd((self.means - self.means.mean(axis=0)) @ whitening, full_matrices=False)[2]
        return whitening @ directions[: len(self.means) - 1].T
