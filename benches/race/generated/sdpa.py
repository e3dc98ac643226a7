"""A model as an SDPA file: the smaller of the problem and its dual, which suits CSDP best."""

from pathlib import Path

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from .conic import Conic, triangle


def sdpa_form(q: Conic) -> tuple[np.ndarray, sp.csc_array, np.ndarray, int]:
    """c, F, f0 and the linear block's size for min c'y with Fy - f0 in the cones."""
    a, b, k, (m, n) = q.a, q.b, q.dims.zero, q.a.shape
    counts, eye = np.diff(a.indptr), sp.eye_array(n, format="csc")
    pivots = {a.indices[a.indptr[i]]: i for i in np.flatnonzero(counts == 1) if i >= k}
    rest = np.setdiff1d(np.flatnonzero((counts > 0) | (np.arange(m) >= k)), [*pivots.values()])
    if len(rest) < n:
        j, i = np.array([*pivots], int), np.array([*pivots.values()], int)
        scale, free, base = a.data[a.indptr[i]], np.setdiff1d(np.arange(n), j), np.zeros(n)
        base[j] = b[i] / scale
        from_slack = sp.csc_array((-1 / scale, (j, i - k)), shape=(n, m - k))
        to_x = sp.hstack([eye[:, free], -eye[:, free], from_slack])
        slack = sp.hstack([sp.csr_array((m, 2 * free.size)), sp.eye_array(m, m - k, k=-k)]).tocsr()
        g, h = (a[rest] @ to_x + slack[rest]).tocsr(), b[rest] - a[rest] @ base
        g.sort_indices()
        rows = (slice(*g.indptr[r : r + 2]) for r in range(len(h)))
        unique = {(g.indices[s].tobytes(), g.data[s].tobytes()): r for r, s in enumerate(rows)}
        keep = sorted(unique.values())
        return h[keep], g[keep].T.tocsc(), -(to_x.T @ q.c), 2 * free.size + q.dims.nonneg
    base, to_x = np.zeros(n), eye
    if k:
        equalities = a[:k].toarray()
        _, r, p = la.qr(equalities, pivoting=True, mode="economic")
        rank = int((abs(np.diag(r)) > 1e-9).sum())
        basis = np.zeros((n, n - rank))
        basis[p[rank:], np.arange(n - rank)] = 1
        if rank:
            base[p[:rank]] = la.lstsq(equalities[:, p[:rank]], b[:k])[0]
            basis[p[:rank]] = -la.solve_triangular(r[:rank, :rank], r[:rank, rank:])
        to_x = sp.csc_array(np.where(abs(basis) < 1e-12, 0, basis))
    return to_x.T @ q.c, (-a[k:] @ to_x).tocsc(), a[k:] @ base - b[k:], q.dims.nonneg


def write_sdpa(q: Conic, path: Path) -> None:
    c, f, constant, linear = sdpa_form(q)
    blocks = [(np.arange(linear), np.arange(linear), np.ones(linear))] if linear else []
    blocks += map(triangle, q.dims.psd)
    block = np.concatenate([np.full(len(part[0]), k) for k, part in enumerate(blocks, 1)])
    i, j, weight = map(np.concatenate, zip(*blocks, strict=True))
    w = sp.hstack([sp.csc_array(constant[:, None]), f]).tocoo()
    sizes = " ".join(map(str, [-linear] * (linear > 0) + q.dims.psd))
    header = f"{c.size}\n{len(blocks)}\n{sizes}\n{' '.join(map(repr, c.tolist()))}"
    table = np.c_[w.col, block[w.row], i[w.row] + 1, j[w.row] + 1, w.data / weight[w.row]]
    np.savetxt(path, table[w.data != 0], "%d %d %d %d %.17g", header=header, comments="")
