"""What the records that hold arrays have in common."""

from typing import Any

import numpy as np

from busroute.arrays import Ragged


class Frozen:
    """Makes a frozen dataclass's arrays read-only too: one record serves many algorithms."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for array in value if isinstance(value, Ragged) else [value]:
                if isinstance(array, np.ndarray):
                    array.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Frozen.__post_init__(self)
