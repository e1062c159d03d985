"""Solve nodes on a Dask cluster. A node with its rows and its columns is a whole task."""

import pickle
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, NamedTuple
from uuid import uuid4

from clrp.problem.arrays import Arrays
from clrp.problem.instance import Instance
from clrp.problem.tours import Tour
from clrp.runtime.clock import Clock
from clrp.runtime.cluster import RollCall, client_of, until_cancelled
from clrp.runtime.errors import RunError
from milp.proof import Proof, Question
from milp.routes.cores import Cores
from milp.routes.node import Node
from milp.routes.node_solver import Outcome, solve_node
from milp.routes.pricing.subproblems import Ordering, Subproblems

_THIS_THREAD = threading.local()  # of a worker: the proof that it last worked on, with its memory


class Setting(NamedTuple):
    """All that makes a worker's proof the same as ours."""

    name: str
    instance: Instance
    question: Question
    reference: float
    ordering: Ordering


def _work(packed: bytes, task: bytes) -> tuple[Outcome, list[Tour]]:
    """The outcome holds only with the solution that comes with it, which may be a better one."""
    setting, (node, best, seconds) = pickle.loads(packed), pickle.loads(task)
    if getattr(_THIS_THREAD, "name", None) != setting.name:
        data = Arrays.of(setting.instance)
        proof = Proof(data, Clock(), best, setting.question, setting.reference)
        _THIS_THREAD.cores = Cores(proof, 1, Subproblems(data, setting.ordering))
        _THIS_THREAD.name, _THIS_THREAD.proof = setting.name, proof
    proof = _THIS_THREAD.proof
    proof.best.offer(best)
    with until_cancelled():
        proof.clock = Clock(seconds)
        outcome = solve_node(proof, _THIS_THREAD.cores, node, lambda _: None)
    return outcome, proof.best.tours


class Cluster:
    """Dask gives the nodes of a lost worker to the others."""

    def __init__(self, client: Any, address: str, proof: Proof, ordering: Ordering) -> None:
        self._client, self._proof, data = client, proof, proof.data
        self._roll = RollCall(client, address, proof.clock.say)
        self._roll.take()
        setting = Setting(uuid4().hex, data.instance, proof.question, proof.reference, ordering)
        self._setting = pickle.dumps(setting)
        self._tasks: set[Any] = set()

    @property
    def threads(self) -> int:
        """It raises if the cluster has failed."""
        self._roll.take()
        return self._roll.threads

    def submit(self, node: Node) -> Future[Outcome]:
        proof, result = self._proof, Future[Outcome]()

        def settle(task: Any) -> None:
            try:
                outcome, tours = task.result()
                proof.best.offer(tours)
                result.set_result(outcome)
            except BaseException as error:
                result.set_exception(RunError(f"a node failed on the Dask cluster: {error!r}"))
            self._tasks.discard(task)

        # Dask would rebuild the lists and tuples among a task's arguments, and lose their types.
        packed = pickle.dumps((node, proof.best.tours, proof.clock.remaining))
        self._tasks.add(task := self._client.submit(_work, self._setting, packed, pure=False))
        task.add_done_callback(settle)
        return result


@contextmanager
def cluster_at(address: str | None, proof: Proof, ordering: Ordering) -> Iterator[Cluster | None]:
    if address is None:
        yield None
        return
    with client_of(address) as client:
        yield Cluster(client, address, proof, ordering)
