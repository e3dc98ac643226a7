"""Semidefinite models of power grids, statistics, quantum information and control."""

import itertools
from collections.abc import Sequence

import cvxpy as cp
import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from numpy.random import Generator
from scipy.spatial import Delaunay, KDTree

from .common import Array, Monomial, family, information, sparse, square, vec


def complex_normal(rng: Generator, *shape: int) -> Array:
    return np.asarray((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2))


def planar_edges(rng: Generator, n: int, extra: float) -> Array:
    """A random spanning tree of a Delaunay graph, and `extra` * n more of its edges."""
    points = rng.random((n, 2))
    triangles = Delaunay(points).simplices
    pairs = np.vstack([triangles[:, [0, 1]], triangles[:, [1, 2]], triangles[:, [0, 2]]])
    edges = np.unique(np.sort(pairs, axis=1), axis=0)
    length = la.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    tree = sp.csgraph.minimum_spanning_tree(sp.csr_array((length, edges.T), shape=(n, n)))
    in_tree = (tree + tree.T).toarray()[edges[:, 0], edges[:, 1]] > 0
    others = rng.permutation(edges[~in_tree])[: int(extra * n)]
    return np.vstack([edges[in_tree], others])


def incidence(edges: Array, n: int) -> sp.csr_array:
    """One row for each edge, with +1 and -1."""
    entries = ((k, e[side], 1.0 - 2 * side) for k, e in enumerate(edges) for side in (0, 1))
    return sparse(entries, (len(edges), n))


# Sparse semidefinite programs


@family(60)
def power_flow(rng: Generator, n: int) -> cp.Problem:
    """The Lavaei-Low relaxation of AC optimal power flow on n buses, in real form."""
    edges = planar_edges(rng, n, 0.4)
    reactance = rng.uniform(0.02, 0.2, len(edges))
    lines = incidence(edges, n)
    y = (lines.T @ sp.diags_array(1 / (reactance * (0.25 + 1j))) @ lines).tocoo()
    # The power at bus i is the sum of conj(Y_ij) V_i conj(V_j), with V = x[:n] + 1j x[n:].
    injection = sparse(
        (
            (i, (i + di) + 2 * n * (j + dj), np.conj(value) * factor)
            for i, j, value in zip(y.row, y.col, y.data, strict=True)
            for di, dj, factor in ((0, 0, 1), (n, n, 1), (n, 0, 1j), (0, n, -1j))
        ),
        (n, 4 * n * n),
    )
    plants = rng.choice(n, n // 3, replace=False)
    place = sparse(((bus, k, 1.0) for k, bus in enumerate(plants)), (n, len(plants)))
    demand = rng.uniform(0.02, 0.15, n)
    w = cp.Variable((2 * n, 2 * n), PSD=True)
    p, q = cp.Variable(len(plants)), cp.Variable(len(plants))
    voltage = cp.diag(w)[:n] + cp.diag(w)[n:]
    constraints = [
        injection.real @ vec(w) == place @ p - demand,
        injection.imag @ vec(w) == place @ q - 0.3 * demand,
        voltage >= 0.94**2,
        voltage <= 1.06**2,
        p >= 0,
        p <= 1,
        cp.abs(q) <= 1,
    ]
    cost = rng.uniform(1e3, 4e3, len(plants)) @ p + rng.uniform(100, 1e3, len(plants)) @ p**2
    return cp.Problem(cp.Minimize(cost), constraints)


@family(150)
def power_flow_dual(rng: Generator, n: int) -> cp.Problem:
    """The dual of loss minimisation on n buses: one sparse Hermitian inequality."""
    edges = planar_edges(rng, n, 0.4)
    lines = incidence(edges, n)
    admittance = 1 / (rng.uniform(0.02, 0.2, len(edges)) * (0.25 + 1j))
    y = (lines.T @ sp.diags_array(admittance) @ lines).tocoo()
    size = (n * n, n)
    triplets = list(zip(y.row, y.col, y.data, strict=True))
    half = sparse(((i + n * j, i, v / 2) for i, j, v in triplets), size)
    mirror = sparse(((j + n * i, i, np.conj(v) / 2) for i, j, v in triplets), size)
    price, reactive = cp.Variable(n), cp.Variable(n)
    low, high = cp.Variable(n, nonneg=True), cp.Variable(n, nonneg=True)
    matrix = square((half + mirror) @ price + (1j * (half - mirror)) @ reactive, n)
    plants = rng.choice(n, n // 3, replace=False)
    demand = rng.uniform(0.02, 0.15, n)
    value = (
        demand @ (price + 0.3 * reactive)
        + cp.sum(0.94**2 * low - 1.06**2 * high)
        - cp.sum(cp.pos(price[plants] - 1) + cp.abs(reactive[plants]))
    )
    return cp.Problem(cp.Maximize(value), [matrix + cp.diag(high - low) >> 0])


def sparse_lmi(rng: Generator, n: int, pattern: Sequence[tuple[int, int]]) -> cp.Problem:
    """The least trace of a diagonal that dominates a matrix, a tenth of whose entries may move."""
    fixed = sparse(((i, j, rng.normal()) for i, j in pattern), (n, n))
    chosen = [pattern[k] for k in rng.choice(len(pattern), len(pattern) // 10, replace=False)]
    entries = ((e, k, 1.0) for k, (i, j) in enumerate(chosen) for e in (i + n * j, j + n * i))
    moves, d = cp.Variable(len(chosen)), cp.Variable(n)
    matrix = cp.diag(d) + square(sparse(entries, (n * n, len(chosen))) @ moves, n) + fixed + fixed.T
    return cp.Problem(cp.Minimize(cp.sum(d)), [matrix >> 0, cp.abs(moves) <= 1])


@family(800)
def banded_lmi(rng: Generator, n: int) -> cp.Problem:
    """An inequality of order n and half-bandwidth 4."""
    return sparse_lmi(rng, n, [(i, j) for i in range(n) for j in range(i + 1, min(n, i + 5))])


@family(80)
def sensor_network(rng: Generator, n: int) -> cp.Problem:
    """Biswas and Ye's localisation of n sensors from noisy distances, with the l1 misfit."""
    points = rng.random((n + 8, 2))  # the last eight are anchors
    near = KDTree(points).query(points[:n], 7)[1][:, 1:]
    edges = sorted({(min(i, j), max(i, j)) for i in range(n) for j in near[i]})
    lifted = la.block_diag(np.eye(n), points[n:])
    rows = [sp.csr_array(lifted[[i]] - lifted[[j]]) for i, j in edges]
    measure = sp.vstack([sp.kron(r, r) for r in rows])
    distance = np.array([la.norm(points[i] - points[j]) for i, j in edges])
    distance *= 1 + 0.05 * rng.normal(size=len(edges))
    z = cp.Variable((n + 2, n + 2), PSD=True)
    misfit = cp.norm1(measure @ vec(z) - distance**2)
    return cp.Problem(cp.Minimize(misfit), [z[n:, n:] == np.eye(2)])


@family(100)
def fastest_mixing(rng: Generator, n: int) -> cp.Problem:
    """The fastest-mixing Markov chain on a planar graph."""
    lines = incidence(planar_edges(rng, n, 1.5), n)
    w, rate = cp.Variable(lines.shape[0], nonneg=True), cp.Variable()
    chain = np.eye(n) - lines.T @ cp.diag(w) @ lines - 1 / n
    bounds = [chain << rate * np.eye(n), chain >> -rate * np.eye(n), abs(lines).T @ w <= 1]
    return cp.Problem(cp.Minimize(rate), bounds)


# Statistics and estimation


@family(70)
def nearest_correlation_squared(rng: Generator, n: int) -> cp.Problem:
    """The nearest correlation matrix; `sum_squares` reaches the solver as a quadratic cost."""
    noise = rng.uniform(-1, 1, (n, n))
    x = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - (noise + noise.T) / 2)), [cp.diag(x) == 1])


@family(60)
def kmeans(rng: Generator, n: int) -> cp.Problem:
    """Peng and Wei's relaxation for n points in four clusters."""
    points = 2 * rng.normal(size=(4, 5))[np.arange(n) % 4] + rng.normal(size=(n, 5))
    distances = ((points[:, None] - points[None]) ** 2).sum(axis=2)
    x = cp.Variable((n, n), PSD=True)
    constraints = [x >= 0, cp.sum(x, axis=1) == 1, cp.trace(x) == 4]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distances, x))), constraints)


@family(40)
def rotation_sync(rng: Generator, n: int) -> cp.Problem:
    """Synchronisation of n rotations along a path with loop closures."""
    truth = [la.qr(rng.normal(size=(3, 3)))[0] for _ in range(n)]
    edges = [(i, i + 1) for i in range(n - 1)]
    edges += [tuple(rng.choice(n, 2, replace=False)) for _ in range(n // 2)]
    c = np.zeros((3 * n, 3 * n))
    for i, j in edges:
        noisy = truth[i] @ truth[j].T + 0.2 * rng.normal(size=(3, 3))
        c[3 * i : 3 * i + 3, 3 * j : 3 * j + 3] = la.polar(noisy)[0]
    x = cp.Variable((3 * n, 3 * n), PSD=True)
    blocks = [x[3 * i : 3 * i + 3, 3 * i : 3 * i + 3] == np.eye(3) for i in range(n)]
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(c, x))), blocks)


@family(40)
def matrix_completion(rng: Generator, n: int) -> cp.Problem:
    """Nuclear-norm completion of a matrix of rank 3 from 40% of its entries."""
    truth = rng.normal(size=(n, 3)) @ rng.normal(size=(3, n))
    mask = (rng.random((n, n)) < 0.4).astype(float)
    x = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.normNuc(x)), [cp.multiply(mask, x) == mask * truth])


@family(40)
def spectral_norm(rng: Generator, n: int) -> cp.Problem:
    """The least largest singular value in an affine family of 2 n dense matrices."""
    x = cp.Variable(2 * n)
    matrix = square(rng.normal(size=(n * n, 2 * n)) @ x + rng.normal(size=n * n), n)
    return cp.Problem(cp.Minimize(cp.sigma_max(matrix)))


@family(35)
def e_optimal_design(rng: Generator, n: int) -> cp.Problem:
    """The design with the largest least eigenvalue."""
    matrix, constraints = information(rng, n)
    return cp.Problem(cp.Maximize(cp.lambda_min(matrix)), constraints)


# Quantum information


def choi_matrix(rng: Generator, d: int) -> Array:
    """That of a random channel with three Kraus operators; the input is the first system."""
    kraus = la.qr(complex_normal(rng, 3 * d, d), mode="economic")[0].reshape(3, d, d)
    vectors = kraus.transpose(0, 2, 1).reshape(3, d * d)
    return np.asarray(vectors.T @ vectors.conj())


@family(5)
def diamond_norm(rng: Generator, d: int) -> cp.Problem:
    """Watrous' program for the distance between two channels on dimension d."""
    difference = choi_matrix(rng, d) - (choi_matrix(rng, d) + choi_matrix(rng, d)) / 2
    w, rho = cp.Variable((d * d, d * d), hermitian=True), cp.Variable((d, d), hermitian=True)
    constraints = [w >> 0, rho >> 0, cp.kron(rho, np.eye(d)) >> w, cp.real(cp.trace(rho)) == 1]
    return cp.Problem(cp.Maximize(2 * cp.real(cp.trace(difference @ w))), constraints)


@family(5)
def npa_hierarchy(rng: Generator, n: int) -> cp.Problem:
    """Level 2 of the NPA hierarchy for a Bell inequality with n binary settings a side."""

    def reduced(word: Monomial) -> Monomial:
        stack: list[int] = []
        for letter in sorted(word, key=lambda a: a >= n):  # the two parties commute
            if stack and stack[-1] == letter:
                stack.pop()
            else:
                stack.append(letter)
        return tuple(stack)

    pairs = itertools.product(range(2 * n), repeat=2)
    words = sorted({reduced(w) for w in pairs} | {(a,) for a in range(2 * n)})
    index: dict[Monomial, int] = {}
    entries = []
    for k, (u, v) in enumerate(itertools.product(words, words)):
        key = min(reduced(u[::-1] + v), reduced(v[::-1] + u))
        entries.append((k, index.setdefault(key, len(index)), 1.0))
    y = cp.Variable(len(index))
    moment = square(sparse(entries, (len(words) ** 2, len(index))) @ y, len(words))
    bell = [len(w) == 1 or (len(w) == 2 and w[0] < n <= w[1]) for w in index]
    gain = (rng.normal(size=len(index)) * bell) @ y
    return cp.Problem(cp.Maximize(gain), [moment >> 0, y[index[()]] == 1])


# Control and learning


@family(60)
def lipschitz_network(rng: Generator, n: int) -> cp.Problem:
    """LipSDP-Neuron for a ReLU network with 10 inputs and four hidden layers of n."""
    widths = [10, n, n, n, n, 5]
    weights = [rng.normal(size=(b, a)) * np.sqrt(2 / a) for a, b in itertools.pairwise(widths)]
    order = 10 + 4 * n
    a = np.hstack([la.block_diag(*weights[:-1]), np.zeros((4 * n, n))])
    b = np.eye(order)[10:]
    t, rho = cp.Variable(4 * n, nonneg=True), cp.Variable()
    sa, sb = sp.csr_array(a), sp.csr_array(b)
    cross = sb.T @ cp.diag(t) @ (sa - sb)
    output = la.block_diag(np.zeros((order - n,) * 2), weights[-1].T @ weights[-1])
    inputs = np.diag((np.arange(order) < 10).astype(float))
    return cp.Problem(cp.Minimize(rho), [cross + cross.T + output - rho * inputs << 0])


@family(25)
def robust_feedback(rng: Generator, n: int) -> cp.Problem:
    """Guaranteed-cost state feedback for a polytope of four plants with n states."""
    m = max(1, n // 4)
    a, b = rng.normal(size=(n, n)) / np.sqrt(n) - 0.5 * np.eye(n), rng.normal(size=(n, m))
    q, y = cp.Variable((n, n), symmetric=True), cp.Variable((m, n))
    x = cp.Variable((m, m), symmetric=True)
    constraints = [cp.bmat([[x, y], [y.T, q]]) >> 0]
    for _ in range(4):
        closed = (a + 0.05 * rng.normal(size=(n, n)) / np.sqrt(n)) @ q + b @ y
        constraints.append(closed + closed.T + np.eye(n) << 0)
    return cp.Problem(cp.Minimize(cp.trace(q) + cp.trace(x)), constraints)
