"""Which triangle each pixel shows. Matplotlib takes many seconds for the triangles of a fine mesh, and has no depth."""

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel

_OVERLAP = 1e-9  # of a triangle's size, so that rounding leaves no gap between neighbors


@kernel
def nearest_triangles(corners: Array, width: int, height: int) -> Array:
    """For each pixel, a row of `corners` (triangles, 3, 3), or -1. A corner has x and y in pixels, and a nearness."""
    numbers, nearness = np.full((height, width), -1), np.full((height, width), -np.inf)
    for number in range(len(corners)):
        (ax, ay, az), (bx, by, bz), (cx, cy, cz) = corners[number, 0], corners[number, 1], corners[number, 2]
        area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        if not abs(area) > 0:
            continue
        for row in range(max(int(min(ay, by, cy)), 0), min(int(max(ay, by, cy)) + 1, height)):
            for column in range(max(int(min(ax, bx, cx)), 0), min(int(max(ax, bx, cx)) + 1, width)):
                x, y = column + 0.5 - ax, row + 0.5 - ay
                of_b, of_c = (x * (cy - ay) - y * (cx - ax)) / area, (y * (bx - ax) - x * (by - ay)) / area
                near = az + of_b * (bz - az) + of_c * (cz - az)
                if min(of_b, of_c, 1 - of_b - of_c) >= -_OVERLAP and near > nearness[row, column]:
                    numbers[row, column], nearness[row, column] = number, near
    return numbers
