"""From the entries that a solution picks to the values of its variables."""

import numpy as np

from twdp.base.ragged import Ragged, ranges
from twdp.engine.flat.flat_model import FlatModel


class Decoder:
    """Reads each variable's value off the entry that was picked in one of its factors.

    Moves have no entries, so a variable that only they use is left at 0.
    """

    def __init__(self, flat: FlatModel) -> None:
        self._flat = flat
        slot = np.full(len(flat.sizes), -1)
        readable = np.flatnonzero(np.repeat(flat.move_counts < 0, flat.scopes.lengths))
        slot[flat.scopes.items[readable]] = readable
        self.variables = np.flatnonzero((flat.sizes > 1) & (slot >= 0))
        slot = slot[self.variables]
        self.factors = flat.scopes.owners[slot]
        first, end = flat.scopes.start[self.factors], flat.scopes.start[self.factors + 1]
        self._arity, self._position = end - first, slot - first
        self._digit_start = flat.tables.digit_start[flat.table_of[self.factors]]
        after = np.where(self._digit_start < 0, end - slot - 1, 0)
        later = Ragged.from_lengths(after, flat.scopes.items[ranges(slot + 1, after)])
        self._stride = later.reduce(np.multiply, flat.sizes[later.items], empty=1)

    def digits(self, readers: np.ndarray | slice, entries: np.ndarray) -> np.ndarray:
        """The values of `variables[readers]`, in these entries of their factors."""
        digits = entries // self._stride[readers] % self._flat.sizes[self.variables[readers]]
        start = self._digit_start[readers]
        at = start + entries * self._arity[readers] + self._position[readers]
        digits[start >= 0] = self._flat.tables.digits[at[start >= 0]]
        return digits

    def assignment(self, entries: np.ndarray) -> np.ndarray:
        """Every variable's value, from the entry picked in each factor."""
        values = np.zeros(len(self._flat.sizes), np.int64)
        values[self.variables] = self.digits(slice(None), entries[self.factors])
        return values
