"""The servers and workers under test, with the supervisor that a deployment would have."""

import contextlib
import sys
import threading
import time

from tests.faults import launcher
from tests.rig.traffic import PROBES, Probe

PATIENCE_SECONDS = 120
FEWEST_WORKERS, MOST_WORKERS = 2, 3
TODAY = (sys.executable,)  # the interpreter that runs this tree's code
_PULSE_SECONDS = 1.0
_DOUBT_SECONDS = 10.0  # Probes that are this late may have been missed by our own consumer.


class Cluster(contextlib.ExitStack):
    """Two faults may use it at once, each from its own thread."""

    def __init__(self, kafka, redis, network, pipeline, folder):
        super().__init__()
        self.kafka, self.redis, self.network, self.pipeline, self._folder = kafka, redis, network, pipeline, folder
        self.python = TODAY  # of the workers yet to start
        self.details = []  # what the faults chose at random
        self.seats = {}  # of each worker
        self._turn = threading.Lock()
        self.workers = []  # those that should be running
        self.crashed = []  # those that ended unasked, and were replaced

    def open(self, sender, load):
        self.fill()
        self.workers[0].wait_until(lambda: "Working on" in self.workers[0].output())
        self.probe, self._load = self.enter_context(Probe(self.pipeline, sender)), load

    def add_worker(self):
        taken = [seat for worker, seat in self.seats.items() if worker.exit_code is None]
        seat = next(seat for seat in self.network.seats if seat not in taken)
        worker = self.pipeline.start_worker(
            *seat.flags(), launcher=(*self.python, "-m", launcher.__name__, self._folder)
        )
        self.seats[worker] = seat
        self.workers.append(worker)

    def dismiss_worker(self, random):
        """One that is no longer replaced if it ends."""
        with self._turn:
            assert len(self.workers) >= FEWEST_WORKERS
            return self.workers.pop(random.randrange(len(self.workers)))

    def fill(self):
        while len(self.workers) < FEWEST_WORKERS:
            self.add_worker()

    def until(self, condition, what):
        """Poll, and meanwhile replace any worker that has ended."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            if time.monotonic() > deadline:
                raise AssertionError(f"waited {PATIENCE_SECONDS} s for {what}")
            with self._turn:
                for worker in [worker for worker in self.workers if worker.exit_code is not None]:
                    self.workers.remove(worker)
                    self.crashed.append(worker)
                    self.add_worker()
                self.probe.listen(0.05)
            time.sleep(0.001)  # Another fault may be waiting for its turn.

    def pause(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, "time to pass")

    def await_flow(self):
        """Return once new ratings get through every partition of every stage."""
        doubt_at = time.monotonic() + _DOUBT_SECONDS

        def flows():
            nonlocal doubt_at
            with self._turn:
                if time.monotonic() > doubt_at:
                    self.details.append("probes read again")
                    self.probe.read_again()
                    doubt_at += _DOUBT_SECONDS
                return self.probe.listen()

        with self._turn:
            self.probe.send(self._load.event_time, PROBES)
        self.until(flows, "ratings to flow")

    def await_all_working(self):
        self.until(lambda: all(map(self._is_working, self.workers)), "every worker to have work")

    def spring_trap(self, worker, point, stage, signal_number):
        """Return once the worker has reached the point and signalled itself."""
        trap = launcher.trap_file(self._folder, worker.pid, point, stage)
        draft = trap.with_name("draft")
        draft.write_text(str(int(signal_number)))
        draft.rename(trap)
        self.until(lambda: not trap.exists(), f"{worker.name} to reach the point {point} in {stage}")

    def _is_working(self, worker):
        pulse = launcher.pulse_file(self._folder, worker.pid)
        return pulse.exists() and time.time() - pulse.stat().st_mtime < _PULSE_SECONDS
