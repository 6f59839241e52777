"""`emgml.read` and `emgml.read_all`."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from emgml.formats.chunks import split_trials
from emgml.formats.collection import read_each, read_one
from emgml.formats.request import Request
from emgml.recording import Names, Recording
from emgml.sequences import several


def read(
    path: str | Path,
    rate: float | None = None,
    columns: Names | None = None,
    label: Names | None = None,
    *,
    rest: str | int | None = None,
    unlabelled: Names = (),
    no_rest: bool = False,
    samples_per_row: int | None = None,
    rows: str | None = None,
    pattern: str | None = None,
    labels_from: str | Path | None = None,
    targets: Names = (),
    all_kinds: bool = False,
) -> Recording:
    """Read a recording in any format that emgml knows.

    The format is told from the content. docs/reference/files.md lists the formats.

    Parameters
    ----------
    path : str or Path
        The file, or a folder or zip that holds one recording. For several, use `read_all`.
    rate : float, optional
        The sampling rate in Hz, for a file that has no time column and does not state it.
    columns : str, int or iterable of them, optional
        The channels, each by its name or its index from 0. By default they are all columns of numbers but times,
        counters, other sensors and the label.
    label : str, int or iterable of them, optional
        The column of labels, or ``"last"``. With ``"file"`` or ``"folder"``, every sample is labelled with that name.
        Several columns are one-hot labels.
    rest : str or int, optional
        The label that means no gesture, in place of 0, idle, neutral and relax.
    unlabelled : str, int or iterable of them, default=()
        Labels that mean neither rest nor a gesture.
    no_rest : bool, default=False
        Take 0, idle, neutral and relax as gestures.
    samples_per_row : int, optional
        How many samples each row holds, one after the other.
    rows : {"trials", "channels"}, optional
        What each row holds, if not a sample.
    pattern : str, optional
        What the files' names say, with ``{label}``, ``{person}``, ``{repetition}`` and ``*``.
    labels_from : str or Path, optional
        A file with a label for each sample, or with timed cues. For a folder, a pattern such as ``"*_cues.csv"``.
    targets : str, int or iterable of them, default=()
        The columns or variables that hold continuous targets, such as a force, for `train_regressor`.
    all_kinds : bool, default=False
        Also read the motion and other sensors, each with its kind. A file that emgml saved with kinds is always
        read whole.

    Returns
    -------
    Recording
        Samples of shape (n_samples, n_channels). Values stay as saved, and missing ones become NaN.
        Separate trials are laid end to end, with a gap before each but the first.

    Raises
    ------
    EmgmlError
        If the file cannot be read, or its rate is unknown.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import emgml
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "emg.csv")
    ...     _ = path.write_text("flexor,extensor,label\\n3,-1,rest\\n-2,2,rest\\n90,-8,fist\\n-75,6,fist\\n")
    ...     recording = emgml.read(path, rate=1000)
    >>> recording.channels
    ('flexor', 'extensor')
    >>> recording.spans[1]
    Span(start=2, stop=4, label='fist')
    """
    request = _request(rate, columns, label, rest, unlabelled, no_rest, samples_per_row, rows, pattern, labels_from)
    request = replace(request, targets=several(targets), all_kinds=all_kinds)
    return read_one(Path(path), request)


def read_all(
    paths: Iterable[str | Path] | str | Path,
    rate: float | None = None,
    columns: Names | None = None,
    label: Names | None = None,
    *,
    rest: str | int | None = None,
    unlabelled: Names = (),
    no_rest: bool = False,
    samples_per_row: int | None = None,
    rows: str | None = None,
    pattern: str | None = None,
    labels_from: str | Path | None = None,
    targets: Names = (),
    all_kinds: bool = False,
) -> list[Recording]:
    """Read every recording in files, folders or zips, as ``emgml train`` does.

    docs/how-to/your-data.md shows each layout beside its options.

    Parameters
    ----------
    paths : str, Path or iterable of them
        Files, folders and zips.
    rate : float, optional
        The sampling rate in Hz, for a file that has no time column and does not state it.
    columns : str, int or iterable of them, optional
        The channels, each by its name or its index from 0. By default they are all columns of numbers but times,
        counters, other sensors and the label.
    label : str, int or iterable of them, optional
        The column of labels, or ``"last"``. With ``"file"`` or ``"folder"``, every sample is labelled with that name.
        Several columns are one-hot labels.
    rest : str or int, optional
        The label that means no gesture, in place of 0, idle, neutral and relax.
    unlabelled : str, int or iterable of them, default=()
        Labels that mean neither rest nor a gesture.
    no_rest : bool, default=False
        Take 0, idle, neutral and relax as gestures.
    samples_per_row : int, optional
        How many samples each row holds, one after the other.
    rows : {"trials", "channels"}, optional
        What each row holds, if not a sample.
    pattern : str, optional
        What the files' names say, with ``{label}``, ``{person}``, ``{repetition}`` and ``*``.
    labels_from : str or Path, optional
        A file with a label for each sample, or with timed cues. For a folder, a pattern such as ``"*_cues.csv"``.
    targets : str, int or iterable of them, default=()
        The columns or variables that hold continuous targets, such as a force, for `train_regressor`.
    all_kinds : bool, default=False
        Also read the motion and other sensors, each with its kind. A file that emgml saved with kinds is always
        read whole.

    Returns
    -------
    list of Recording
        One for each file, or for each trial of a file that holds separate ones.

    Raises
    ------
    EmgmlError
        If there is no recording, or one cannot be read.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import emgml
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for name in ("ann-fist.csv", "ann-open.csv"):
    ...         _ = Path(folder, name).write_text("3,-1\\n-2,2\\n90,-8\\n")
    ...     recordings = emgml.read_all(folder, rate=1000, pattern="{person}-{label}")
    >>> [each.spans[0].label for each in recordings]
    ['fist', 'open']
    """
    request = _request(rate, columns, label, rest, unlabelled, no_rest, samples_per_row, rows, pattern, labels_from)
    request = replace(request, targets=several(targets), all_kinds=all_kinds)
    given = [Path(paths)] if isinstance(paths, str | PathLike) else [Path(each) for each in paths]
    return [trial for recording in read_each(given, request) for trial in split_trials(recording)]


def _request(
    rate: float | None,
    columns: Names | None,
    label: Names | None,
    rest: str | int | None,
    unlabelled: Names,
    no_rest: bool,
    samples_per_row: int | None,
    rows: str | None,
    pattern: str | None,
    labels_from: str | Path | None,
) -> Request:
    hot = (
        ()
        if label is None
        else several([part.strip() for part in label.split(",")] if isinstance(label, str) else label)
    )
    if not isinstance(label, str) and isinstance(label, Iterable):
        label = hot[0] if len(hot) == 1 else ",".join(map(str, hot))
    return Request(
        rate,
        None if columns is None else several(columns),
        label,
        None if rest is None else str(rest),
        one_hot=hot if len(hot) > 1 else (),
        unlabelled=tuple(map(str, several(unlabelled))),
        no_rest=no_rest,
        samples_per_row=samples_per_row,
        rows=rows,
        pattern=pattern,
        labels_from=None if labels_from is None else str(labels_from),
    )
