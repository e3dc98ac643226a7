"""The solvers of models. Each is timed around its set-up and solve calls, on the same data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import clarabel
import cvxpy.settings as keys
import ecos
import numpy as np
import scipy.sparse as sp
import scs

import dikin
from dikin.cvxpy._model import Model

from .. import qp_peers, sdp
from ..qp import Answer, Qp
from ..score import CLAIMS, Run
from ..timing import timed
from .conic import Conic, triangle
from .sdpa import write_sdpa

# With its default of 1e-4, SCS would solve nothing to the tolerance of the race.
SCS_TOLERANCE = 2e-7


@dataclass
class Settings:
    options: dict[str, str]  # Dikin's
    threads: int
    limit: float
    folder: Path

    def solver(self) -> dikin.Solver:
        solver = dikin.Solver()
        solver.set(**self.options)
        return solver


def solve_dikin(q: Conic, settings: Settings) -> Run:
    """Bounds stay rows, as the peers get them: finding structure is the solver's work."""
    weights = np.ones(q.b.size)
    for kind, order, rows in q.cones():
        if kind == "semidefinite":
            weights[rows] = triangle(int(order))[2]
    data = {keys.A: sp.diags_array(1 / weights) @ q.a, keys.B: q.b / weights, "dims": q.dims}
    data |= {keys.C: q.c, keys.P: q.p if q.p.nnz else None, keys.OFFSET: 0.0}
    model = Model()
    problem = model.load(data | {keys.LOWER_BOUNDS: None, keys.UPPER_BOUNDS: None})
    found, seconds = timed(lambda: settings.solver().solve(problem))
    z = weights * model.duals(found)
    run = q.judge(Answer(found.x, z, seconds, found.iterations, found.status in CLAIMS))
    # Some families have no feasible point at small sizes.
    return replace(run, error=q.certificate_error(z)) if found.status == "infeasible" else run


def solve_clarabel(q: Conic, settings: Settings) -> Run:
    cones = [
        clarabel.ZeroConeT(q.dims.zero),
        clarabel.NonnegativeConeT(q.dims.nonneg),
        *map(clarabel.SecondOrderConeT, q.dims.soc),
        *map(clarabel.PSDTriangleConeT, q.dims.psd),
        *(clarabel.ExponentialConeT() for _ in range(q.dims.exp)),
        *map(clarabel.PowerConeT, q.dims.p3d),
    ]
    return q.judge(qp_peers.call_clarabel(q.p, q.c, q.a, q.b, cones, settings.threads))


def solve_scs(q: Conic, _: Settings) -> Run:
    order, k = np.arange(q.b.size), q.dims
    for kind, parameter, rows in q.cones():
        if kind == "semidefinite":  # SCS stores lower triangles
            i, j = np.triu_indices(int(parameter))
            order[rows] = rows.start + j * (j + 1) // 2 + i
    data = {"A": sp.csc_matrix(q.a[order]), "b": q.b[order], "c": q.c, "P": sp.csc_matrix(q.p)}
    cones = {"z": k.zero, "l": k.nonneg, "q": k.soc, "s": k.psd, "ep": k.exp, "p": k.p3d}
    options = {"eps_abs": SCS_TOLERANCE, "eps_rel": SCS_TOLERANCE, "max_iters": 10**7}
    found, seconds = timed(lambda: scs.solve(data, cones, verbose=False, **options))
    z, info = found["y"][np.argsort(order)], found["info"]
    return q.judge(Answer(found["x"], z, seconds, info["iter"], info["status"] == "solved"))


def solve_ecos(q: Conic, _: Settings) -> Run:
    if q.dims.psd or q.dims.p3d or q.p.nnz:
        return Run()
    order, first = np.arange(q.b.size), q.b.size - 3 * q.dims.exp
    order[first:] = order[first:].reshape(-1, 3)[:, [0, 2, 1]].ravel()  # its own inverse
    a, b, k = q.a[order], q.b[order], q.dims.zero
    cones = {"l": q.dims.nonneg, "q": q.dims.soc, "e": q.dims.exp}
    equalities = (sp.csc_matrix(a[:k]), b[:k]) if k else ()
    data = q.c, sp.csc_matrix(a[k:]), b[k:], cones, *equalities
    found, seconds = timed(lambda: ecos.solve(*data, verbose=False))
    z, info = np.r_[found["y"], found["z"]][order], found["info"]
    return q.judge(Answer(found["x"], z, seconds, info["iter"], info["exitFlag"] == 0))


def solve_piqp(q: Conic, _: Settings) -> Run:
    if q.linear < q.b.size:
        return Run()
    free = np.full(q.c.size, np.inf)
    lower = np.r_[q.b[: q.dims.zero], np.full(q.dims.nonneg, -np.inf), -free]
    rows = sp.vstack([q.a, sp.eye_array(q.c.size)], format="csr")
    answer = qp_peers.solve_piqp(Qp(q.p, q.c, 0, rows, lower, np.r_[q.b, free], None))
    return q.judge(replace(answer, multipliers=-answer.multipliers[: q.b.size]))


def solve_csdp(q: Conic, settings: Settings) -> Run:
    """CSDP is judged on the converted problem, and is not charged for the conversion."""
    if q.dims.soc or q.dims.exp or q.dims.p3d or q.p.nnz or not q.dims.psd:
        return Run()
    path = settings.folder / "model.dat-s"
    write_sdpa(q, path)
    found = sdp.run(sdp.PEERS["csdp"], path, settings.folder, settings.threads, settings.limit)
    return replace(found, objective=np.nan)


# A solver that cannot take a model returns an empty run.
SOLVERS: dict[str, Callable[[Conic, Settings], Run]] = {
    "dikin": solve_dikin,
    "piqp": solve_piqp,
    "csdp": solve_csdp,
    "ecos": solve_ecos,
    "clarabel": solve_clarabel,
    "scs": solve_scs,
}
