from itertools import combinations

import numpy as np
import pytest

import cfetools as cfe
from cfetools.style.colors import asset_colors

# Linear RGB as seen without one kind of cone (Machado, Oliveira and Fernandes, 2009).
SIGHT = {
    "full": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def cielab(color, sight):
    rgb = np.array(list(bytes.fromhex(color[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    x, y, z = np.cbrt(TO_XYZ @ np.clip(sight @ linear, 0, 1) / TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def assets(**counts):
    return [cfe.Asset(f"{k} {i}", 1, kind=k) for k, count in counts.items() for i in range(count)]


@pytest.mark.parametrize("sight", SIGHT)
def test_eleven_assets_can_be_told_apart(sight):
    colors = asset_colors(assets(solar=5, wind=5, hydro=1)).values()
    seen = {color: cielab(color, np.array(SIGHT[sight])) for color in colors}
    closest = min((np.linalg.norm(seen[a] - seen[b]), a, b) for a, b in combinations(colors, 2))
    assert closest[0] > 12, closest  # about five just-noticeable differences


def test_colours_are_distinct_and_do_not_depend_on_other_kinds():
    many = asset_colors(assets(solar=20, wind=20, geothermal=10))
    assert len(set(many.values())) == 50
    assert asset_colors(assets(wind=2)).items() <= many.items()
