"""Named features of windows. docs/features.md lists them."""

from emgml.features import amplitude, covariance, shape, spectrum  # noqa: F401  (each registers its features)
from emgml.features.table import extract

__all__ = ["extract"]
