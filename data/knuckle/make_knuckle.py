"""Build the knuckle case: unit-load surface stresses from a linear FE model, and service loads.

The part is a simplified steering knuckle (mm, N, MPa), clamped at its strut lug and loaded in
the hub bore and at three more lugs. The service loads are simulated, not measured. Needs gmsh, scikit-fem and meshio.
Usage: python make_knuckle.py OUTPUT_FOLDER
"""

import sys
from pathlib import Path

import gmsh
import meshio
import numpy as np
import pandas as pd
import skfem
from scipy.signal import butter, lfilter
from scipy.sparse.linalg import splu
from skfem.models.elasticity import lame_parameters, linear_elasticity

BORE_RADIUS, LUG_RADIUS = 30.0, 20.0
# name: (lug centre, root of its arm, arm radius at the root and at the lug)
ARMS = {
    "strut": ((0, -22, 112), (0, 0, 38), 26, 19),
    "balljoint": ((10, -15, -115), (3, 0, -42), 15, 12),
    "tierod": ((135, -40, -25), (41, 0, -8), 14, 11),
    "caliper": ((-110, 20, 25), (-41, 0, 9), 19, 15),
}
LOADED = ["hub", "balljoint", "tierod", "caliper"]
CHANNELS = [f"{point}.f{axis}" for point in LOADED for axis in "xyz"]
SERVICE_RMS = np.array([1500, 1300, 4200, 1900, 2200, 800, 600, 1500, 400, 900, 250, 1300.0])
SERVICE_MEAN = np.array([0, 500, 6000, 0, -700, 0, 0, 0, 0, 0, 0, 0.0])
LAME = lame_parameters(210_000.0, 0.3)


def mesh_part():
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    occ = gmsh.model.occ
    solids = [occ.addCylinder(0, -28, 0, 0, 56, 0, 56)]
    for tip, root, root_radius, tip_radius in ARMS.values():
        solids.append(occ.addCone(*root, *np.subtract(tip, root), root_radius, tip_radius))
        solids.append(occ.addSphere(*tip, LUG_RADIUS))
    part, _ = occ.fuse([(3, solids[0])], [(3, s) for s in solids[1:]])
    occ.cut(part, [(3, occ.addCylinder(0, -40, 0, 0, 80, 0, BORE_RADIUS))])
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", 7.5)
    gmsh.model.mesh.generate(3)
    tags, xyz, _ = gmsh.model.mesh.getNodes()
    tets = gmsh.model.mesh.getElementsByType(4)[1].reshape(-1, 4)
    gmsh.finalize()
    points = np.zeros((int(tags.max()) + 1, 3))
    points[tags] = xyz.reshape(-1, 3)
    used, tets = np.unique(tets, return_inverse=True)
    return skfem.MeshTet(points[used].T.copy(), tets.reshape(-1, 4).T.copy())


def attachment(mesh, name):
    if name == "hub":
        return mesh.facets_satisfying(lambda x: np.hypot(x[0], x[2]) < BORE_RADIUS + 0.1, True)
    centre = ARMS[name][0]
    return mesh.facets_satisfying(lambda x: np.linalg.norm(x.T - centre, axis=1) < LUG_RADIUS + 0.1, True)


def unit_displacements(mesh, element):
    basis = skfem.Basis(mesh, element)
    stiffness = linear_elasticity(*LAME).assemble(basis)
    free = basis.complement_dofs(basis.get_dofs(attachment(mesh, "strut")))
    factor = splu(stiffness[free][:, free].tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
    for point in LOADED:
        surface = skfem.FacetBasis(mesh, element, facets=attachment(mesh, point))
        for axis in range(3):
            force = skfem.LinearForm(lambda v, _, axis=axis: v[axis]).assemble(surface)
            displacement = np.zeros(basis.N)
            displacement[free] = factor.solve(force[free] / force.sum())
            yield displacement


def surface_stresses(mesh, element, displacements):
    """Facet-mean stress tensors (facet, channel, 3, 3) and the facets' unit normals."""
    surface = skfem.FacetBasis(mesh, element)
    weights = surface.dx / surface.dx.sum(axis=1, keepdims=True)
    tensors = []
    for displacement in displacements:
        gradient = np.einsum("ijfq,fq->fij", surface.interpolate(displacement).grad, weights)
        strain = (gradient + gradient.transpose(0, 2, 1)) / 2
        volume_change = np.trace(strain, axis1=1, axis2=2)[:, None, None]
        tensors.append(2 * LAME[1] * strain + LAME[0] * volume_change * np.eye(3))
    return np.stack(tensors, axis=1), np.asarray(surface.normals)[:, :, 0].T


def in_plane(tensors, normals):
    """Rotate to (sxx, syy, sxy) in a tangent frame of each facet."""
    helper = np.eye(3)[np.abs(normals).argmin(axis=1)]
    x = np.cross(helper, normals)
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    y = np.cross(normals, x)
    pairs = [(x, x), (y, y), (x, y)]
    return np.stack([np.einsum("fi,fcij,fj->fc", a, tensors, b) for a, b in pairs], axis=-1)


def service_loads(rng, samples=17_400):
    """Correlated band-limited road noise whose intensity varies along the track."""
    mixing = rng.normal(size=(len(CHANNELS), 4))
    noise = mixing @ rng.normal(size=(4, samples)) + 0.8 * rng.normal(size=(len(CHANNELS), samples))
    signal = lfilter(*butter(2, 0.18), noise)
    roughness = lfilter(*butter(2, 0.004), rng.normal(size=samples))
    signal *= np.exp(0.25 * roughness / roughness.std())
    return (signal / signal.std(axis=1, keepdims=True)).T * SERVICE_RMS + SERVICE_MEAN


def pick_hotspots(severity, centres, count=10, spacing=24.0):
    chosen = []
    for facet in np.argsort(-severity):
        if all(np.linalg.norm(centres[facet] - centres[other]) > spacing for other in chosen):
            chosen.append(facet)
        if len(chosen) == count:
            break
    return chosen


def main(folder):
    mesh, element = mesh_part(), skfem.ElementVector(skfem.ElementTetP2())
    tensors, normals = surface_stresses(mesh, element, unit_displacements(mesh, element))
    stresses = in_plane(tensors, normals)
    triangles = mesh.facets[:, mesh.boundary_facets()].T
    loads = service_loads(np.random.default_rng(1))
    severity = np.sqrt(np.einsum("fck,cd,fdk->f", stresses, np.cov(loads.T), stresses))
    centres = mesh.p.T[triangles].mean(axis=1)
    near_clamp = np.linalg.norm(centres - ARMS["strut"][0], axis=1) < LUG_RADIUS + 12  # singular there
    hotspots = pick_hotspots(np.where(near_clamp, 0, severity), centres)

    rows = [
        (f"H{number}", channel, *stresses[facet, column])
        for number, facet in enumerate(hotspots, 1)
        for column, channel in enumerate(CHANNELS)
    ]
    table = pd.DataFrame(rows, columns=["hotspot", "channel", "sxx", "syy", "sxy"])
    table.to_csv(folder / "unit_stresses.csv", index=False, float_format="%.6g")
    pd.DataFrame(loads, columns=CHANNELS).to_csv(folder / "service_loads.csv", index=False, float_format="%.0f")
    voigt = tensors[:, :, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]].astype("f4")  # xx yy zz xy yz xz
    used, triangles = np.unique(triangles, return_inverse=True)
    cell_data = {channel: [voigt[:, column]] for column, channel in enumerate(CHANNELS)}
    surface = meshio.Mesh(mesh.p.T[used], [("triangle", triangles.reshape(-1, 3))], cell_data=cell_data)
    surface.write(folder / "surface.vtu")
    for facet in hotspots:
        print(f"hotspot at cell {facet}: {centres[facet].round()}, rms {severity[facet]:.0f} MPa")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
