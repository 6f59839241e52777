"""Public gesture data sets, by name."""

from emgml.datasets.catalogue import names
from emgml.datasets.dataset import Dataset, load
from emgml.datasets.entry import Entry

__all__ = ["Dataset", "Entry", "load", "names"]
