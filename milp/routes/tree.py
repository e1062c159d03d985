"""The best-first search. Its bound is always the least over all open nodes."""

import threading
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Any

from clrp.problem import rules
from clrp.problem.arrays import Arrays
from clrp.problem.instance import Instance
from clrp.runtime.progress import Notice
from milp.checkpoint.files import Checkpoint
from milp.checkpoint.folder import checkpoint_in
from milp.method import Method
from milp.parameters import TREE
from milp.proof import Proof, Question
from milp.routes import certificate, stored
from milp.routes.cores import Cores
from milp.routes.frontier import Frontier, Open
from milp.routes.node import Node
from milp.routes.node_solver import Outcome, solve_node
from milp.routes.pricing.subproblems import Ordering, Subproblems
from milp.routes.remote import Cluster, cluster_at
from milp.routes.root import root
from milp.routes.warming import warm_up

MAX_CUSTOMERS = 1000
MAX_ARCS = 2**31 // 20  # over all depots and types
KEEPS = rules.Keeper("the route model", rules.THIRD_RULES | rules.TWO_ECHELONS)


def can_hold(data: Arrays) -> bool:
    most_arcs = MAX_ARCS if data.is_plain else MAX_ARCS // 10
    is_small = data.n <= MAX_CUSTOMERS and data.m * data.types * data.n**2 <= most_arcs
    return is_small and data.instance.has_few_trunk_routes


def checkpoint_for(method: Method, instance: Instance, question: Question) -> Checkpoint | None:
    asked = (
        question.target,
        question.precision.tolerance,
        question.certifying,
        sorted(question.opened),
    )
    return checkpoint_in(method.checkpoint, instance, asked) if method.checkpoint else None


def prove(proof: Proof, method: Method | None = None) -> bool:
    """It leaves a certificate with `proof`, if that asks for one.

    Returns False if a node could be neither closed nor split.
    """
    method, data = method or Method(), proof.data
    warm_up(proof.clock, data.is_plain)
    frontier = Frontier(checkpoint_for(method, data.instance, proof.question))
    saved = frontier.checkpoint.load() if frontier.checkpoint else None
    if saved and saved["reference"] == proof.reference:
        proof.best.offer(stored.as_tours(saved["tours"]))
        frontier.restore(saved)
        proof.clock.say(
            Notice(f"Resuming from {method.checkpoint}, with {len(frontier):,} open nodes")
        )
        ordering = Ordering(**saved["ordering"])
    else:
        ordering = Ordering.judged_by(data, proof.best.tours)
        frontier.push(root(proof, ordering.with_load))
    cores = Cores(proof, method.workers, Subproblems(data, ordering))
    with cluster_at(method.scheduler, proof, ordering) as cluster:
        _Tree(proof, frontier, cores, cluster).search()
    if frontier.write_failure:
        proof.log.unsaved = f"the checkpoint was not kept up to date: {frontier.write_failure}"
    if frontier.root:
        proof.certificate = certificate.document(proof, frontier, cores.subproblems)
    if frontier.waiting and not proof.over:
        proof.log.remark("stopped at the memory cap; with --checkpoint, the tree is kept on disk")
    return proof.over or bool(frontier.waiting)


class _Tree:
    """The root is solved here, where its bound is seen as it rises."""

    def __init__(
        self, proof: Proof, frontier: Frontier, cores: Cores, cluster: Cluster | None
    ) -> None:
        self.proof, self.frontier, self.cores, self.cluster = proof, frontier, cores, cluster
        self._running: dict[Future[Outcome], Open] = {}
        self._remote: set[Future[Outcome]] = set()
        self._lock = threading.RLock()

    def search(self) -> None:
        proof, stopped = self.proof, None
        try:
            with self.cores.threads:
                try:
                    while self._start_nodes():
                        # Waking up now and then lets the main thread handle Ctrl-C.
                        for done in wait(self._running, 0.1, FIRST_COMPLETED).done:
                            self._finish(done)
                        self._save()
                        if proof.over:
                            self.cores.improver.stop()
                            stopped = stopped or time.monotonic()
                            self._give_up_remote(time.monotonic() - stopped)
                except BaseException:
                    proof.abandoned = True
                    raise
                finally:
                    self.cores.improver.stop()
        finally:
            self._save(now=True)
        self._report()

    def _start_nodes(self) -> bool:
        """Returns whether any is running, or waits for a worker."""
        frontier, proof = self.frontier, self.proof
        places = self.cluster.threads if self.cluster else self.cores.size
        with self._lock:
            while frontier.waiting and not (proof.over or frontier.is_full):
                if len(self._running) >= max(places, 1):
                    break
                entry, node = frontier.take()
                if node.bound > proof.cutoff:
                    frontier.finish(entry, Outcome(node, [], 0.0))
                elif self.cluster and node.depth:
                    self._remote.add(future := self.cluster.submit(node))
                    self._running[future] = entry
                else:
                    task = partial(
                        solve_node, proof, self.cores, node, partial(self._advance, entry)
                    )
                    self._running[self.cores.threads.submit(task)] = entry
        return bool(self._running)

    def _give_up_remote(self, waited: float) -> None:
        """Those nodes stay open, as they were handed out."""
        if waited > TREE.remote_grace or self.proof.clock.interrupted or self.proof.decided:
            self._running = {
                f: entry for f, entry in self._running.items() if f not in self._remote
            }

    def _advance(self, entry: Open, node: Node) -> None:
        with self._lock:
            self.frontier.advance(entry, node)
            self._report()

    def _finish(self, done: Future[Outcome]) -> None:
        with self._lock:
            entry, outcome = self._running.pop(done), done.result()
            self._remote.discard(done)
            self.frontier.finish(entry, outcome)
            self.proof.log.nodes.append((entry.ticket, entry.parent, outcome.seconds))
            self._report()

    def _report(self) -> None:
        if best := self.proof.best:
            self.proof.clock.show_cost(best.cost, partial(self.proof.data.solution, best.tours))
        self.proof.prove(self.frontier.bound, len(self.frontier))

    def _save(self, now: bool = False) -> None:
        """A node was closed by the best solution of its time, so the present one goes with it."""
        with self._lock:
            state: dict[str, Any] = {
                "reference": self.proof.reference,
                "tours": stored.of_tours(self.proof.best.tours),
                "ordering": self.cores.subproblems.ordering._asdict(),
            }
            self.frontier.save(state, now)
