"""The same block-fading simulation, written as well as we can with other tools.

Each peer takes a link, a scheme, the number of blocks, the block length and a seed, and returns
the errors of each block.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import ncsimo as nc

Bursts = NDArray[np.int64]
Peer = Callable[[nc.Link, nc.Scheme, int, int, int], Bursts]
