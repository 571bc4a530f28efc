"""Progress, as a tqdm bar or to the caller's function."""

from collections.abc import Callable
from typing import Any, Self, TypeAlias

from ibse._extras import require
from ibse.records import Progress

ShowProgress: TypeAlias = bool | Callable[[Progress], object]


class Reporter:
    def __init__(self, wanted: ShowProgress) -> None:
        self._callback = wanted if callable(wanted) else None
        self._tqdm = require("tqdm.auto").tqdm if wanted and not callable(wanted) else None
        self._bar: Any = None
        self._phase = ""

    def show(self, progress: Progress) -> None:
        if self._callback:
            self._callback(progress)
        if self._tqdm is None:
            return
        if self._bar is None or progress.phase != self._phase:
            self._close()
            self._phase = progress.phase
            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            self._bar = self._tqdm(desc=progress.phase, total=1, leave=False, bar_format=layout)
        self._bar.update(progress.fraction - self._bar.n)

    def count(self, phase: str, done: int, total: int) -> None:
        self.show(Progress(phase, done / total, None))

    def _close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()
