"""Values as JSON holds them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

Json = dict[str, Any]


def plain(value: Any) -> Any:
    """No arrays, and null for what is not finite."""
    if isinstance(value, dict):
        return {str(key): plain(one) for key, one in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [plain(one) for one in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
