"""`emgml.compare`, and its result."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgml import datasets
from emgml.errors import EmgmlError, import_extra, require
from emgml.recording import Recording
from emgml.remedies import remedy
from emgml.sequences import several
from emgml.studies.cache import FoldCache
from emgml.studies.design import Study
from emgml.studies.methods import Method, checked_methods
from emgml.studies.own_recordings import gather
from emgml.studies.running import Progress, Results, run_study, silent
from emgml.studies.significance import paired_tests
from emgml.studies.summary import LIVE, by_person, draw_accuracies, study_report, summary_text, title_of
from emgml.studies.workers import open_workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from emgml.analysis.reports.report import Report


class Comparison:
    """The result of `emgml.compare`, which has an example. Printing it gives each method's means, and the tests.

    Attributes
    ----------
    rows : list of dict
        One for each ``method``, ``person`` and ``fold``, which is the value that was held out. ``accuracy`` is the
        balanced accuracy of windows and ``f1`` their macro F1, in percent. The live measures are ``right`` in percent,
        ``extra`` and ``errors`` for each 100 gestures, and ``delay_ms``. They are None where they do not apply.
    tests : tuple of PairedTest
        One for each pair of methods.
    """

    def __init__(self, study: Study, methods: tuple[Method, ...], results: Results) -> None:
        self._study, self._methods, self._results = study, methods, results
        self.rows = [
            {"method": title_of(arm), "person": person, "fold": fold}
            | {measure: getattr(score, measure) for measure in ("accuracy", "f1", *LIVE)}
            for arm, people in results.items()
            for person, folds in people.items()
            for fold, score in folds.items()
        ]
        means = by_person(results)
        self.tests = paired_tests(
            {title_of(arm): {who: its.accuracy for who, its in means[arm].items()} for arm in means}
        )

    def to_dataframe(self) -> Any:
        """Make a pandas DataFrame of `rows`.

        Returns
        -------
        pandas.DataFrame
            A row for each method, person and fold. A live measure that does not apply is NaN.
        """
        return import_extra("pandas", "pandas", "A DataFrame").DataFrame(self.rows).astype(dict.fromkeys(LIVE, float))

    def plot(self) -> "Figure":
        """Draw each method's accuracy: a dot for each person, and the mean with its 95% interval over people.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure. Keep it with its ``savefig``, or show it with ``matplotlib.pyplot.show``.
        """
        import matplotlib.pyplot as plt

        from emgml.analysis.reports.plotting import STYLE

        style: Any = STYLE
        with plt.rc_context(style):
            figure, plot = plt.subplots(figsize=(7, 1.3 + 0.5 * len(self._results)), layout="constrained")
            draw_accuracies(plot, by_person(self._results))
            key = "Each dot is a person. The diamond and bar are the mean and its 95% interval."
            plot.set_title(f"On {self._study.data.name}, {self._study.design}\n{key}", fontsize=9)
        return figure

    def __repr__(self) -> str:
        return summary_text(self._study, self._results, self.tests)


def report_of(comparison: Comparison) -> "Report":
    return study_report(comparison._study, comparison._methods, comparison._results)


def compare(
    methods: Mapping[str, Mapping[str, Any]],
    data: Recording | Iterable[Recording] | datasets.Dataset | str,
    by: str | None = None,
    *,
    people: Iterable[str] | str | None = None,
    gestures: Iterable[str] | str | None = None,
    adapt: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: str | PathLike[str] | bool = True,
    progress: Progress | None = None,
) -> Comparison:
    """Compare ways of training on the same folds, over people, as ``emgml evaluate --dataset`` does.

    Except across people, each person is trained and tested apart, with each value of `by` held out in turn. Your own
    recordings are scored as `emgml.evaluate` scores them, and a public set by its own labels.

    Parameters
    ----------
    methods : mapping of str to mapping
        A name for each method, and its arguments of `emgml.train`. They may hold your own features and classifiers.
    data : iterable of Recording, Dataset or str
        Labelled recordings, or a public set or its name. Recordings that name no ``person`` are one person's, except
        that ``by="person"`` then goes by their folders.
    by : str, optional
        What is held out: "repetition", "person", "session", or another of the recordings' ``conditions``, such as
        "posture". A public set also has "usual" and "sitting". The default is "usual", or else "repetition".
    people : iterable of str, optional
        Use only these people.
    gestures : iterable of str, optional
        Use only these gestures of a public set, and rest.
    adapt : bool, default=False
        For a public set by "person" or "sitting", also score each model after `Model.adapt`, as a further method.
    jobs : int, default=1
        How many folds run at once, each in a process.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the folds.
    cache : path or bool, default=True
        The folder for finished folds, True for the user's cache, or False for none. A method with your own feature or
        classifier is never cached, so an edit always takes effect.
    progress : callable, optional
        Takes a stage's name and its number of steps. It gives a context manager, which yields the function to call
        after each step.

    Returns
    -------
    Comparison
        Its ``rows``, ``tests``, ``to_dataframe()`` and ``plot()``.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import emgml
    >>> from emgml.sources.simulator import simulate
    >>> recordings = [replace(simulate("arm", 2, seed=n, rate=200), conditions={"posture": n}) for n in (1, 2)]
    >>> methods = {"lda": {"classifier": "lda"}, "distance": {"classifier": "distance"}}
    >>> study = emgml.compare(methods, recordings, by="posture", cache=False)
    >>> [(row["method"], row["fold"]) for row in study.rows]
    [('lda', 1), ('lda', 2), ('distance', 1), ('distance', 2)]
    >>> study.tests[0].note.partition(":")[0]
    'Too few people for a test'
    """
    checked = checked_methods(methods)
    require("by", by, str, 'one name, such as "posture"')
    require("scheduler", scheduler, str, "its address, such as client.scheduler.address")
    require("cache", cache, str | PathLike | bool, "a folder, True or False")
    if not isinstance(jobs, Integral) or jobs < 1:
        raise EmgmlError(f"{jobs!r} is not a number of processes.", remedy("Give {jobs} 1 or more."))
    if scheduler is not None and jobs > 1:
        raise EmgmlError("With a scheduler, the cluster's workers decide how much runs.", remedy("{Leave out jobs}."))
    if isinstance(data, str) and not Path(data).suffix:
        data = datasets.load(data)
    by = by or ("usual" if isinstance(data, datasets.Dataset) else "repetition")
    signal = checked[0].settings.get("signal", "auto")
    source = data if isinstance(data, datasets.Dataset) else gather(data, by, signal)
    study = Study(source, by, _names(people), _names(gestures), adapt)
    folds = None if cache is False else FoldCache(None if cache in (True, None) else Path(str(cache)).expanduser())
    with open_workers(jobs, scheduler, fresh=any(each.is_own for each in checked)) as workers:
        return Comparison(study, checked, run_study(study, checked, workers, folds, progress or silent))


def _names(given: Iterable[str] | str | None) -> tuple[str, ...]:
    return () if given is None else tuple(map(str, several(given)))
