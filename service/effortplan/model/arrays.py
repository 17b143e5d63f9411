"""Array types, and the tolerance that limits are kept to."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]

# Relative. A tenth of the 1e-8 that callers are promised, which leaves room for their own rounding.
TOLERANCE = 1e-9
# A limit counts as reached within this fraction of it: then it is binding, and may have a price.
REACHED = 1e-7
