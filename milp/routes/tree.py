"""The best-first search. Its bound is always the least over all open nodes."""

import heapq
import math
import threading
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import count

from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.runtime.clock import Clock
from clrp.runtime.jit import compiling
from clrp.tools.arrays import Arrays
from milp import capacity_cuts
from milp.proof import Proof
from milp.routes.column_generation import ColumnGeneration
from milp.routes.cores import Cores
from milp.routes.cuts import depot_cuts, subset_rows
from milp.routes.master import StalledError
from milp.routes.node import Node
from milp.routes.node_solver import NodeSolver
from milp.routes.pricing.pricer import Pricer
from milp.routes.root import root
from milp.routes.rows import Kind
from milp.routes.support import Support
from milp.routes.trail import Trail

MAX_CUSTOMERS = 1000
MAX_TREE_BYTES = 2 * 2**30
KEEPS = rules.Keeper("the route model", rules.FIRST_RULES - {"max_route_length"})


def can_hold(data: Arrays) -> bool:
    return data.n <= MAX_CUSTOMERS and data.m * data.n**2 <= MAX_TREE_BYTES // 20


def prove(proof: Proof, workers: int = 1) -> Trail | None:
    """Returns what a certificate needs, if `proof` asks for one."""
    warm_up(proof.clock)
    first = root(proof)
    _Tree(proof, first, Cores(proof, workers)).search()
    return first.trail


class _Tree:
    def __init__(self, proof: Proof, first: Node, cores: Cores) -> None:
        self.proof, self.cores = proof, cores
        self._queue: list[tuple[float, int, Node]] = []
        self._running: dict[Future[list[Node]], Node] = {}
        self._stuck, self._stored, self._tickets = math.inf, 0, count()
        self._lock = threading.RLock()
        self._push(first)

    def search(self) -> None:
        proof = self.proof
        with self.cores.threads:
            try:
                while self._start_nodes():
                    # Waking up now and then lets the main thread handle Ctrl-C.
                    for done in wait(self._running, 0.1, FIRST_COMPLETED).done:
                        self._finish(done)
                    if proof.over:
                        self.cores.improver.stop()
            except BaseException:
                proof.abandoned = True
                raise
            finally:
                self.cores.improver.stop()
        if not proof.over:
            proof.log.remark(
                "stopped at the memory cap" if self._queue else "stopped on numerical trouble"
            )

    def _start_nodes(self) -> bool:
        """Returns whether any is running."""
        with self._lock:
            while (
                self._queue
                and len(self._running) < self.cores.size
                and self._stored < MAX_TREE_BYTES
                and not self.proof.over
            ):
                node = heapq.heappop(self._queue)[-1]
                self._stored -= node.size
                self._running[self.cores.threads.submit(self._solve, node)] = node
        return bool(self._running)

    def _solve(self, node: Node) -> list[Node]:
        if node.bound > self.proof.cutoff:
            return []
        with self.cores.one() as pricer:
            try:
                return NodeSolver(self.proof, self.cores, pricer, node, self._report).children()
            except StalledError:
                if self.proof.over:
                    raise
            # Loads of very different sizes can defeat the LP. Covers then stand in for them.
            node.rows = [row for row in node.rows if row.kind is not Kind.LOAD]
            return NodeSolver(self.proof, self.cores, pricer, node, self._report).children()

    def _finish(self, done: Future[list[Node]]) -> None:
        with self._lock:
            node = self._running.pop(done)
            try:
                for child in done.result():
                    self._push(child)
            except StalledError:
                self._stuck = min(self._stuck, node.bound)
            self._report()

    def _push(self, node: Node) -> None:
        heapq.heappush(self._queue, (node.bound, next(self._tickets), node))
        self._stored += node.size

    def _report(self) -> None:
        with self._lock:
            open_nodes = [*self._running.values(), *(entry[-1] for entry in self._queue[:1])]
            bound = min([self._stuck, *(node.bound for node in open_nodes)])
            self.proof.prove(bound, len(self._running) + len(self._queue))


def warm_up(clock: Clock) -> None:
    """Call every kernel once, on an instance of two customers."""
    capacity_cuts.warm_up(clock)
    customers = (Customer(1, 1, 0, 1), Customer(2, 0, 1, 1))
    proof = Proof(Arrays.of(Instance("", (Depot(1, 0, 0),), customers, 2)), Clock(), None)
    with compiling(clock, "the route model"):
        generation = ColumnGeneration(proof, Cores(proof, 1), Pricer(proof), root(proof))
        generation.converge()
        master = generation.master
        support = Support(proof.data, master.columns, master.weights, master.y)
        subset_rows.subset_row_cuts(support, 1, False)
        depot_cuts.depot_capacity_cuts(support)
        generation.fix_by_reduced_cost()
        generation.enumerate_routes()
