"""Model files with one symmetric matrix variable: min tr EP subject to LPR + (LPR)' + D >= 0."""

import argparse
import itertools
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

Lmi = tuple[np.ndarray, np.ndarray, np.ndarray]  # L, R, D


@dataclass
class Lyapunov:
    """Offers what the judge needs of an SDPA problem, with x the upper triangle of P."""

    cost: np.ndarray
    lmis: list[Lmi]

    @staticmethod
    def read(path: Path) -> "Lyapunov":
        model = json.loads(path.read_text())
        lmis = [
            (np.array(term["left"]), np.array(term["right"]), np.array(lmi["constant"]))
            for lmi in model["lmis"]
            for term in lmi["terms"]
        ]
        return Lyapunov(np.array(model["matrices"][0]["cost"]), lmis)

    def write(self, path: Path) -> None:
        size = list(self.cost.shape)
        variable = {"name": "P", "kind": "symmetric", "size": size, "cost": self.cost}
        lmis = [
            {"constant": d, "terms": [{"matrix": "P", "left": left, "right": right}]}
            for left, right, d in self.lmis
        ]
        model = {"version": 1, "matrices": [variable], "lmis": lmis}
        path.write_text(json.dumps(model, default=np.ndarray.tolist))

    def write_sdpa(self, path: Path) -> None:
        """The same problem with its structure flattened away, as the peers need it."""
        with path.open("w") as file:
            print(len(self.c), len(self.lmis), sep="\n", file=file)
            print(*(len(d) for _, _, d in self.lmis), file=file)
            print(*self.c, file=file)
            for k, unit in enumerate(np.eye(len(self.c) + 1)):
                for number, block in enumerate(self.apply(unit[1:], unit[0]), 1):
                    for i, j in zip(*np.nonzero(np.triu(block)), strict=True):
                        print(k, number, i + 1, j + 1, block[i, j] * (1 if k else -1), file=file)

    @property
    def c(self) -> np.ndarray:
        return packed(self.cost)

    def apply(self, x: np.ndarray, constant: float) -> list[np.ndarray]:
        p = np.zeros_like(self.cost, float)
        p[np.triu_indices(len(p))] = x
        p += np.triu(p, 1).T
        halves = [left @ p @ right + constant * d / 2 for left, right, d in self.lmis]
        return [half + half.T for half in halves]

    def adjoint(self, y: list[np.ndarray]) -> np.ndarray:
        pairs = zip(self.lmis, y, strict=True)
        half = np.sum([right @ z @ left for (left, right, _), z in pairs], axis=0)
        constant = -sum(np.vdot(d, z) for (_, _, d), z in zip(self.lmis, y, strict=True))
        return np.append(constant, packed(half + half.T))


def packed(symmetric: np.ndarray) -> np.ndarray:
    """The vector whose product with the upper triangle of P is tr(symmetric P)."""
    weighted: np.ndarray = 2 * symmetric - np.diag(np.diag(symmetric))
    return weighted[np.triu_indices(len(symmetric))]


def read_solution(
    problem: Lyapunov, text: str
) -> tuple[np.ndarray, list[np.ndarray], list[np.ndarray]]:
    found = json.loads(text)
    p = np.array(found["matrices"]["P"], float)
    x = p[np.triu_indices(len(p))]
    return x, problem.apply(x, 1), [np.array(z, float) for z in found["lmi_duals"]]


def random_family(m: int, count: int, seed: int) -> Lyapunov:
    """Section 6.1 of Vandenberghe and Boyd."""
    rng, eye = np.random.default_rng(seed), np.eye(m)
    lmis = []
    for _ in range(count - 1):
        v, s = np.linalg.qr(rng.normal(size=(m, m)))[0], rng.normal(size=(m, m))
        lmis.append((v.T @ np.diag(rng.uniform(size=m)) @ v + s - s.T, eye, 0 * eye))
    lmis.append((eye, eye, -eye))
    return Lyapunov(np.sum([a + a.T for a, _, _ in lmis], axis=0), lmis)


def spring_chain(masses: int, varying: int) -> Lyapunov:
    """Section 6.2, read as a chain from a wall with a damper beside every spring."""
    zero, one, eye = np.zeros((masses, masses)), np.eye(masses), np.eye(2 * masses)
    stretch = one - np.eye(masses, k=-1)
    lmis = []
    for springs in itertools.product([0.9, 1.1], repeat=varying):
        stiffness = stretch.T @ np.diag([*springs] + [1] * (masses - varying)) @ stretch
        lmis.append((-np.block([[zero, one], [-stiffness, -stretch.T @ stretch]]), eye, 0 * eye))
    lmis.append((eye / 2, eye, -eye))
    return Lyapunov(np.outer(eye[masses - 1], eye[masses - 1]), lmis)


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes the models of the benchmarks.")
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for m, count in [(10, 10), (20, 10), (20, 70), (30, 10), (50, 10), (100, 10), (200, 10)]:
        name = f"{'random' if m < 100 else 'large'}-{m}-{count}.json"
        random_family(m, count, seed=1).write(folder / name)
    for masses, varying in [(2, 2), (4, 3), (6, 4), (10, 3), (20, 2)]:
        spring_chain(masses, varying).write(folder / f"springs-{masses}-{varying}.json")


if __name__ == "__main__":
    main()
