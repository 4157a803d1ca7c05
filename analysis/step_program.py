"""A linear program whose variables and constraints each repeat for every step."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from threading import Thread
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.optimize import linprog

# A variable, how many steps back it is taken, and its coefficient. Before step 0 every variable is 0.
Term: TypeAlias = tuple[int, int, int]


class StepProgram:
    def __init__(self, steps: int) -> None:
        self._steps = steps
        self._costs: list[float] = []
        self._most: list[NDArray[Any]] = []
        self._rows: dict[bool, list[tuple[Sequence[Term], NDArray[Any]]]] = {False: [], True: []}

    @property
    def rows(self) -> int:
        return self._steps * sum(map(len, self._rows.values()))

    def add_variables(self, cost: float = 0, most: ArrayLike = np.inf) -> int:
        """One for each step, from 0 to `most`."""
        self._costs.append(cost)
        self._most.append(np.broadcast_to(most, self._steps))
        return len(self._costs) - 1

    def add_rows(self, terms: Sequence[Term], side: ArrayLike, *, equal: bool = False) -> None:
        """For each step: the sum of the terms is at most `side`, or equal to it."""
        self._rows[equal].append((terms, np.broadcast_to(side, self._steps)))

    def solve(self, time_limit_s: float) -> NDArray[np.float64] | None:
        """The cheapest values by variable and step; None if the solver stalls. Raises TimeoutError."""
        most = np.concatenate(self._most)
        problem = (np.repeat(self._costs, self._steps), *self._matrix(equal=False), *self._matrix(equal=True))
        bounds = np.column_stack([np.zeros(len(most)), most])
        # On programs this degenerate, interior points beat the simplex method, and a vertex is not needed.
        options = {"time_limit": time_limit_s, "run_crossover": "off"}
        answer: Future[Any] = Future()

        def work() -> None:
            try:
                answer.set_result(linprog(*problem, bounds, "highs-ipm", options=options))
            except Exception as error:
                answer.set_exception(error)

        # In a thread, so that Ctrl-C need not wait for the solver.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")
            Thread(target=work, daemon=True).start()
            result = answer.result()
        if result.status == 1:
            raise TimeoutError
        return np.reshape(result.x, (-1, self._steps)) if result.status == 0 else None

    def _matrix(self, *, equal: bool) -> tuple[Any, NDArray[Any] | None]:
        steps, blocks = self._steps, self._rows[equal]
        if not blocks:
            return None, None
        rows, columns, values = [], [], []
        for block, (terms, _) in enumerate(blocks):
            for variable, lag, coefficient in terms:
                taken = np.arange(max(0, steps - lag))
                rows.append(block * steps + taken + lag)
                columns.append(variable * steps + taken)
                values.append(np.full(len(taken), coefficient))
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        matrix = sparse.csr_array(entries, shape=(len(blocks) * steps, len(self._costs) * steps))
        return matrix, np.concatenate([side for _, side in blocks])
