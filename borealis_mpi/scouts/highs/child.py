"""The program of HiGHS's process. It is run by its path, so that it imports nothing of this package.

It answers a job with reports, and stands still after each until its next order.
"""

import os
import queue
import sys
import threading
from typing import Any

STOP = "stop"  # an order to end the job with its last report; None is to go on, and anything else a new job
_PIVOTS_A_REPORT, _CHECKS_A_REPORT = 200, 20


class Server:
    def __init__(self, connection: Any) -> None:
        self._connection, self._orders = connection, queue.SimpleQueue[Any]()
        self._next: Any = None  # the order that has ended the job under way
        threading.Thread(target=self._listen, daemon=True).start()

    def serve(self) -> None:
        try:
            import highspy
        except ImportError as error:
            self._connection.send({"error": str(error)})
            return
        self._report(is_last=True)
        while True:
            job, self._next, highs = self._next, None, highspy.Highs()
            for name, value in {"output_flag": False, "threads": 1, **job["options"]}.items():
                highs.setOptionValue(name, value)  # one that this version lacks is ignored
            outcome = {}
            if highs.passModel(*job["model"]) != highspy.HighsStatus.kError:
                outcome = self._branch(highs, job["start"]) if job["is_whole"] else self._relax(highs)
            self._report(is_last=True, status=highs.getModelStatus().name, **outcome)

    def _listen(self) -> None:
        """The connection closes when the parent ends, however it does."""
        try:
            while True:
                self._orders.put(self._connection.recv())
        finally:
            os._exit(0)

    def _report(self, **report: Any) -> bool:
        """Whether to go on."""
        if self._next is None or (self._next == STOP and report.get("is_last")):
            self._connection.send(report)
            self._next = self._orders.get()
        return self._next is None

    def _relax(self, highs: Any) -> dict[str, Any]:
        highs.setOptionValue("simplex_iteration_limit", _PIVOTS_A_REPORT)
        pivots = 0
        while True:
            highs.run()
            pivots += highs.getInfo().simplex_iteration_count
            if (status := highs.getModelStatus().name) == "kInfeasible":
                return {"pivots": pivots, "ray": highs.getDualRay()[-1]}
            if status != "kIterationLimit" or not self._report(pivots=pivots):
                solution = highs.getSolution()
                return {"pivots": pivots, "values": solution.col_value, "duals": solution.row_dual}

    def _branch(self, highs: Any, start: Any) -> dict[str, Any]:
        import highspy

        kinds, counts = highspy.cb.HighsCallbackType, {"rounds": 0, "checks": 0}

        def hear(kind: int, message: str, said: Any, answer: Any, data: Any) -> None:
            if kind == int(kinds.kCallbackMipImprovingSolution):
                self._report(solution=said.mip_solution > 0.5, **counts)
                return
            counts["checks" if said.mip_node_count else "rounds"] += 1
            if not said.mip_node_count or not counts["checks"] % _CHECKS_A_REPORT:
                self._report(**counts)
            answer.user_interrupt = self._next is not None

        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = start
            highs.setSolution(solution)
        highs.setCallback(hear, None)
        highs.startCallback(kinds.kCallbackMipImprovingSolution)
        highs.startCallback(kinds.kCallbackMipInterrupt)
        highs.run()
        info, values = highs.getInfo(), highs.getSolution()
        found = {"solution": [value > 0.5 for value in values.col_value]} if values.value_valid else {}
        return {"pivots": info.simplex_iteration_count, **counts, **found}


if __name__ == "__main__":
    from multiprocessing.connection import Connection

    Server(Connection(int(sys.argv[1]))).serve()
