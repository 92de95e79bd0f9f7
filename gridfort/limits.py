"""The largest inputs that gridfort takes, each far above what a study needs."""

from __future__ import annotations

from .errors import InputError

FEATURES = 10_000_000
"""In one layer."""
RASTER_CELLS = 20_000_000_000
"""Read from one raster, over all its bands. Only blocks under the network count."""
SAMPLES = 400_000_000
"""Places sampled, times maps or events."""
TABLE_BYTES = 500_000_000
"""In a text or Excel table: about 20 million records."""
OSM_BYTES = 2_000_000_000
"""In an OpenStreetMap file: as it is for .pbf, and unpacked for the others."""
MODEL_BYTES = 500_000_000
"""In an engineer's model, with all that it includes."""
STUDY_BYTES = 10_000_000
UNZIPPED_BYTES = 20_000_000_000
"""In one zip or other archive, once unpacked."""


def check(size: float, limit: int, what: str, remedy: str) -> None:
    if size > limit:
        raise InputError(f"{f'{size:,.0f}'.join(what.rsplit('{}', 1))}, and the limit is {limit:,}. {remedy}")
