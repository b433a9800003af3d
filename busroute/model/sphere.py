"""Places on the Earth."""

import numpy as np

from busroute.base.arrays import Floats

_EARTH_RADIUS_M = 6_371_009
KM_PER_DEGREE = 111.2  # of latitude, and of longitude at the equator


def in_space(points: Floats) -> Floats:
    """Rows of longitude and latitude as x, y and z in metres, for finding nearest neighbours."""
    lon, lat = np.radians(points).T
    on_sphere = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return np.asarray(_EARTH_RADIUS_M * np.column_stack(on_sphere))
