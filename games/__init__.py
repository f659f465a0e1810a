"""The built-in games. Private: reach them through `qmcts.load_game`."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The array types of `Playouts.advance`.
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Words: TypeAlias = NDArray[np.uint64]
Floats: TypeAlias = NDArray[np.float64]
