"""One run of an ensemble: skipped, resumed or begun, with any fault kept to itself."""

import json
import traceback
from collections.abc import Callable
from typing import Literal, NamedTuple

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.jit.cancel import Cancelled, cancelled_when
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.team import Team
from borealis_mpi.result import Result
from borealis_mpi.runs.identity import fingerprint
from borealis_mpi.runs.instance import Instance, load_instance
from borealis_mpi.runs.run import run
from borealis_mpi.runs.watcher import Plan, Watcher
from borealis_mpi.runs.wording import as_typed
from borealis_mpi.storage.layout import as_json
from borealis_mpi.storage.output_lock import OutputTaken
from borealis_mpi.storage.reader import load

State = Literal["finished", "skipped", "interrupted", "busy", "failed", "crashed"]
_MAY_DIFFER = ("problem.file", "output.file", "output.checkpoint_seconds")


class Report(NamedTuple):
    output: str
    state: State
    detail: str
    notices: tuple[str, ...] = ()


class Runner:
    """Keeps the last instance, because its seeds come one after another."""

    def __init__(self) -> None:
        self._last: tuple[object, Instance] | None = None

    def perform(self, settings: Settings, should_stop: Callable[[], bool]) -> Report:
        output = str(settings.output)
        try:
            instance = self._instance(settings)
            if earlier := _finished_earlier(settings, instance):
                return Report(output, "skipped", _describe(earlier))
            watcher = _TotalTime(instance)
            with cancelled_when(lambda: not watcher.has_begun and should_stop()):  # nothing to save yet
                outcome = run(Team(World(), should_stop), instance, settings, "resume", watcher)
        except Cancelled:
            return Report(output, "interrupted", "stopped while its kernels were being compiled")
        except OutputTaken:
            return Report(output, "busy", "another process is working on it")
        except InputError as error:
            return Report(output, "failed", as_typed(str(error), settings.origins))
        except Exception:
            return Report(output, "crashed", f"internal error: {traceback.format_exc()}")
        detail, notices = _describe(outcome.result), tuple(watcher.notices)
        if outcome.write_error:
            return Report(output, "failed", f"{outcome.write_error}; {detail}", notices)
        return Report(
            output, "interrupted" if outcome.result.stopped_by == "signal" else "finished", detail, notices
        )

    def _instance(self, settings: Settings) -> Instance:
        key = settings.file, settings.generate
        if self._last is None or self._last[0] != key:
            self._last = key, load_instance(settings)
        return self._last[1]


class _TotalTime(Watcher):
    """Counts a run's earlier parts against its time limit, so that all runs get the same time."""

    counts_earlier_time = True

    def __init__(self, instance: Instance) -> None:
        self.notices = [f"{instance.source}: {notice}" for notice in instance.notices]
        self.has_begun = False

    def notice(self, message: str) -> None:
        self.notices.append(message)

    def began(self, plan: Plan) -> None:
        self.has_begun = True


def _finished_earlier(settings: Settings, instance: Instance) -> Result | None:
    """With other settings or another instance, it is for resuming to extend the run or to refuse."""
    try:
        earlier = load(str(settings.output), statistics=False)
    except InputError:
        return None
    now = json.loads(as_json(settings.by_key()))
    is_alike = all(
        earlier.config.get(key, value) == value for key, value in now.items() if key not in _MAY_DIFFER
    )
    is_over = earlier.stopped_by not in (None, "signal")
    return earlier if is_over and is_alike and earlier.fingerprint == fingerprint(instance.problem) else None


def _describe(result: Result) -> str:
    found = f"objective {result.objective}" if result.feasible else "nothing feasible"
    return f"{found}, stopped by {result.stopped_by} at sweep {result.sweeps:,} after {result.seconds:.3g} s"
