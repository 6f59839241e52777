"""Keep a calibration as it grows, in memory or beside its model, so that it can be resumed or added to."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path

from emgml.calibration.bar import BarPath, checked_path
from emgml.calibration.plan import Axis, Plan
from emgml.calibration.takes import Take, takes_of
from emgml.errors import EmgmlError, warn
from emgml.formats.reading import read
from emgml.formats.text.recording_csv import RecordingWriter
from emgml.formats.writing import drafts, old_names, stamp, write_texts
from emgml.model.loading import load_model
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.origin import Layout
from emgml.recording import REST
from emgml.remedies import remedy

# Version 1 had one day, and no short gestures, postures, chores or axes. A key that a reader can do without, such as
# "quick", "dropped", "owed" or "outdated", needs no new version.
VERSION = 2


class MemoryStore:
    """Holds a calibration and its set-up, and writes nothing. It has no model of its own."""

    name = "The calibration"

    def __init__(self, plan: Plan | None = None) -> None:
        self.plan = plan or Plan()
        self.taps: tuple[int, ...] | None = None
        self.layout: Layout | None = None
        self.ring = False  # as of the last refresh: without it, a lost model could not be rebuilt from turned days
        self.takes: list[Take] = []
        self.next_day = 2
        self.outdated = False  # whether the takes have changed since the saved model learnt from them

    def save(self, plan: Plan, takes: Sequence[Take], taps: tuple[int, ...] | None) -> None:
        """Keep whatever has changed."""
        if not takes or (list(takes), plan) == (self.takes, self.plan):
            return
        self.plan, self.taps, self.outdated = plan, taps, self.outdated or list(takes) != self.takes
        self.layout = self.layout if self.takes else takes[0].recording.origin.layout
        self._write(plan, takes)
        self.takes, self.next_day = list(takes), max(self.next_day, *(take.day + 1 for take in takes))

    def rewrite(self, plan: Plan, takes: Sequence[Take], model: Model | None) -> None:
        self.plan, self.takes = plan, list(takes)

    def is_unchanged(self) -> bool:
        """Whether its recordings are as this store last saw them."""
        return True

    def write_day(self, takes: Sequence[Take], day: int) -> None: ...

    def set_aside_unfinished(self) -> Path | None: ...

    def saved_model(self) -> Model | None: ...

    def save_model(self, model: Model | Regressor, outdated: bool) -> None: ...

    def _write(self, plan: Plan, takes: Sequence[Take]) -> None: ...


class Store(MemoryStore):
    """MODEL.csv holds the first day's takes as an ordinary recording, and MODEL.day2.csv and so on the later days'.

    MODEL.calibration.json holds the plan, the set-up, and each day with the postures of its takes. A day's file counts
    only once it is listed there, so an unfinished refresh changes nothing. For axes, it also holds the path of the bar
    in each take.
    """

    def __init__(self, model_path: Path) -> None:
        super().__init__()
        self._model_path, self.recording_path = model_path, model_path.with_suffix(".csv")
        self._plan_path, self.name = model_path.with_suffix(".calibration.json"), str(self.recording_path)
        self._paths: list[BarPath] = []
        self._written: dict[int, list[Take]] = {}
        self._stamps: dict[Path, object] = {}  # of its files, as this store last saw them
        if self.recording_path == model_path:
            raise EmgmlError(f"{model_path} is where the recording goes. End the model's name with .emgml.")

    def day_path(self, day: int) -> Path:
        return self.recording_path if day == 1 else self.recording_path.with_suffix(f".day{day}.csv")

    def later_paths(self) -> list[Path]:
        """The files of later days that lie beside the model, listed or not."""
        name = re.compile(re.escape(self.recording_path.stem) + r"\.day\d+\.csv")
        return [path for path in self.recording_path.parent.iterdir() if name.fullmatch(path.name)]

    def load(self) -> None:
        """Take up what an earlier calibration left, if anything."""
        if not self.recording_path.exists():
            return
        try:
            days = self._load_plan()
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise self._unsound() from error
        self.takes, self.next_day = [], max(days) + 1
        self._stamps = {path: stamp(path) for path in map(self.day_path, days)}
        for day, postures in sorted(days.items()):
            if not self.day_path(day).exists():
                warn(f"{self.day_path(day)} is missing, so that day is left out. Put the file back to keep it.")
                continue
            takes = takes_of(read(self.day_path(day)), day)
            self.takes += [replace(take, posture=posture) for take, posture in zip(takes, postures, strict=False)]
            self.takes += takes[len(postures) :]
        if self.plan.axes:
            # The plan is written first, so it may list one take more than the recording holds.
            count = len(self.takes)
            self.takes = [replace(take, path=path) for take, path in zip(self.takes, self._paths, strict=False)]
            if len(self.takes) < count or not all(_fits_path(take, self.plan) for take in self.takes):
                raise self._unsound()

    def set_aside(self) -> Path | None:
        """Rename the recordings, and their plan, to start afresh. Returns the first day's new name."""
        if not self.recording_path.exists():
            return None
        kept, self._stamps = _rename_as_old(self.recording_path, self._model_path.suffix), {}
        for path in self.later_paths():
            path.replace(kept.with_suffix(f"{path.suffixes[-2]}.csv"))
        if self._plan_path.exists():
            self._plan_path.replace(kept.with_suffix(".calibration.json"))
        return kept

    def set_aside_unfinished(self) -> Path | None:
        """Rename what an unfinished refresh left: the electrodes may have shifted since. Returns its new name."""
        self._stamps.pop(path := self.day_path(self.next_day), None)
        return _rename_as_old(path, self._model_path.suffix) if path.exists() else None

    def saved_model(self) -> Model | None:
        return load_model(self._model_path) if self._model_path.exists() else None

    def save_model(self, model: Model | Regressor, outdated: bool) -> None:
        model.save(self._model_path)
        if outdated != self.outdated and self.is_unchanged():
            self.outdated = outdated
            self._write(self.plan, self.takes)

    def is_unchanged(self) -> bool:
        return all(stamp(path) == self._stamps.get(path) for path in (self.recording_path, *self._stamps))

    def _write(self, plan: Plan, takes: Sequence[Take]) -> None:
        with self._alone():
            write_texts({self._plan_path: self._plan_text(plan, takes)})
        for day in sorted({take.day for take in takes}):
            if _of_day(takes, day) != _of_day(self.takes, day):
                self.write_day(takes, day)

    def rewrite(self, plan: Plan, takes: Sequence[Take], model: Model | None) -> None:
        """Replace every file, and the model's if one is given. None is touched until all have been written in full."""
        days = {day: _of_day(takes, day) for day in sorted({take.day for take in takes})}
        paths = [self._plan_path, *map(self.day_path, days), *([self._model_path] if model else [])]
        with self._alone(*map(self.day_path, days)), drafts(paths) as (plan_draft, *others):
            plan_draft.write_text(self._plan_text(plan, takes), encoding="utf-8")
            for draft, own in zip(others, days.values(), strict=False):
                _write_takes(draft, own, 0)
            if model:
                model.save(others[-1])
        self.plan, self.takes, self._written = plan, list(takes), days

    def write_day(self, takes: Sequence[Take], day: int) -> None:
        """Write one day's file, without listing it. New takes are appended; any other change replaces it whole."""
        takes, written, path = _of_day(takes, day), self._written.get(day, []), self.day_path(day)
        if takes == written:
            return
        # A file from an earlier run may end in a cut row, so it is written afresh once before anything is appended.
        known = len(written) if takes[: len(written)] == written else 0
        with self._alone(path), nullcontext([path]) if known else drafts([path]) as (place,):
            _write_takes(place, takes, known)
        self._written[day] = takes

    @contextmanager
    def _alone(self, *paths: Path) -> Iterator[None]:
        """Write these only if nobody else has since this store saw them, or the other's takes would be lost."""
        for path in (self.recording_path, *paths):
            if stamp(path) != self._stamps.get(path):
                raise EmgmlError(
                    f"Another program has changed {path}, so it was left alone. Open this calibration again."
                )
        try:
            yield
        finally:
            self._stamps |= {path: stamp(path) for path in paths}

    def _unsound(self) -> EmgmlError:
        return EmgmlError(
            f"{self.recording_path} exists, but cannot be continued without a sound {self._plan_path.name}.",
            remedy("Choose another name for the model, or {pass restart}, which keeps the old recording."),
        )

    def _load_plan(self) -> dict[int, list[str]]:
        """Returns the postures of each day's takes."""
        saved = json.loads(self._plan_path.read_text(encoding="utf-8"))
        if saved["version"] > VERSION:
            raise ValueError("it is from a newer emgml")
        if saved["version"] == 1:
            saved |= {"short": (), "postures": Plan.postures, "chores": False, "ring": False, "days": {}}
        gestures, short, postures = (tuple(map(str, saved[key])) for key in ("gestures", "short", "postures"))
        axes = tuple(Axis(str(each["name"]), tuple(map(str, each["movements"]))) for each in saved.get("axes", ()))
        dropped = tuple((str(name), str(posture)) for name, posture in saved.get("dropped", ()))
        owed = {name: int(count) for name, count in dict(saved.get("owed", {})).items()}
        chores, quick = bool(saved["chores"]), bool(saved.get("quick"))
        self.plan = Plan(gestures, int(saved["repetitions"]), short, postures, chores, axes, quick, dropped, owed)
        self._paths = [checked_path(path) for path in saved["paths"]] if axes else []
        self.taps = saved["taps"] and tuple(map(int, saved["taps"]))
        self.layout = saved["columns"] and Layout(tuple(map(int, saved["columns"])), int(saved["width"]))
        self.ring, self.outdated = bool(saved["ring"]), bool(saved.get("outdated"))
        return {1: []} | {int(day): list(map(str, names)) for day, names in dict(saved["days"]).items()}

    def _plan_text(self, plan: Plan, takes: Sequence[Take]) -> str:
        columns, width = (self.layout.columns, self.layout.width) if self.layout else (None, None)
        days = {day: [take.posture for take in _of_day(takes, day)] for day in sorted({take.day for take in takes})}
        set_up = {"taps": self.taps, "columns": columns, "width": width, "ring": self.ring}
        saved = {"version": VERSION, **asdict(plan), **set_up, "days": days, "outdated": self.outdated}
        if plan.axes:
            saved["paths"] = [take.path for day in days for take in _of_day(takes, day)]
        return json.dumps(saved, indent=1)


def _write_takes(path: Path, takes: Sequence[Take], known: int) -> None:
    """Append the takes after the first `known`, or with none known write the file afresh."""
    with RecordingWriter(path, append=bool(known)) as writer:
        for number, take in list(enumerate(takes))[known:]:
            writer.write(replace(take.recording, gaps=[0] if number else []))


def _fits_path(take: Take, plan: Plan) -> bool:
    """A path that belongs to another take would give wrong targets in silence."""
    if take.gesture == REST or not take.path:
        return take.gesture == REST and not take.path
    cue = take.recording.spans[1]
    return take.gesture in plan.movements and abs(cue.stop - cue.start - take.path[-1][0] * take.recording.rate) < 2


def _of_day(takes: Sequence[Take], day: int) -> list[Take]:
    return [take for take in takes if take.day == day]


def _rename_as_old(path: Path, model_suffix: str) -> Path:
    """To a name that no backup of the model has either, since that model would be taken for this recording's."""
    free = (name for name in old_names(path) if not name.exists() and not name.with_suffix(model_suffix).exists())
    return path.rename(next(free))
