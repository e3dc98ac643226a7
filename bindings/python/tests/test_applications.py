"""The control calls, synthesis, tuning and trusses, against scipy, python-control and statics."""

import json

import control
import numpy as np
import pytest
import scipy.linalg as la
from pytest import approx

import dikin
from dikin import DikinError, Plant, Solver, Truss

A, B, C = np.array([[0.0, 1], [-2, -3]]), np.array([[0.0], [1]]), np.array([[1.0, 0]])
PLANTS = np.array([A, [[0, 1], [-3, -3]]])


def peak(system):
    """The largest gain on a grid of frequencies."""
    w = np.logspace(-3, np.log10(np.pi / system.dt) if system.dt else 4, 600)
    response = system(np.exp(1j * w * system.dt) if system.dt else 1j * w, squeeze=False)
    return np.linalg.norm(response, 2, axis=(0, 1)).max()


def test_lyapunov_functions_and_their_absence():
    p = dikin.control_lyapunov(PLANTS).p
    assert all(la.eigvalsh(a.T @ p + p @ a).max() < 0 for a in PLANTS)
    plants = np.array([[[-1, 9], [0, -1]], [[-1, 0], [9, -1]]])
    result = dikin.control_lyapunov(plants)
    assert result.status == "infeasible" and result.certificate.any()
    total = sum(a @ z + z @ a.T for a, z in zip(plants, result.certificate, strict=True))
    assert la.eigvalsh(total).min() > -1e-7


def test_rates_and_bounds():
    assert dikin.control_decay_rate(A).rate == approx(1, rel=1e-4)
    sampled = dikin.control_decay_rate(la.expm(0.1 * A), solver=Solver(control_period=0.1))
    assert sampled.rate == approx(1, rel=1e-4)
    assert dikin.control_gain_bound(A, B, C, 0).bound == approx(0.5, rel=1e-5)
    assert dikin.control_peak_bound(-np.eye(2), [3, 4]).bound == approx(5, rel=1e-5)


def test_riccati_and_state_feedback():
    result = dikin.control_riccati(A, B, -np.eye(2), 1)
    assert -result.p == approx(la.solve_continuous_are(A, B, np.eye(2), 1), abs=1e-5)
    gain = dikin.control_state_feedback(PLANTS, np.hstack([B, 2 * B]), rate=3).gain
    assert all(la.eigvals(a + np.hstack([B, 2 * B]) @ gain).real.max() < -3 for a in PLANTS)
    with pytest.raises(DikinError, match="a has 2 matrices, not 3"):
        dikin.control_state_feedback(PLANTS, [B, B, B])


def test_norms():
    assert dikin.hinf_norm((A, B, C, None)) == approx((0.5, 0), rel=1e-5, abs=1e-3)
    assert dikin.h2_norm(control.tf(1, [1, 2])) == approx(0.5, rel=1e-5)
    assert dikin.hinf_norm(control.tf(1, [1, 0.5], 0.1)) == approx((2, 10 * np.pi), rel=1e-3)
    assert dikin.h2_norm((0.6, 1, 1, 0), period=1) == approx(1.25, rel=1e-5)
    with pytest.raises(DikinError, match="dt = 0, where the period is 1"):
        dikin.h2_norm(control.tf(1, [1, 2]), period=1)


def generalised(dt):
    """The inputs are a disturbance, noise and u; the outputs are the position, u and y."""
    d = [[0, 0, 0], [0, 0, 0.1], [0, 0.1, 0]]
    system = control.ss(A, np.hstack([B, 0 * B, B]), np.vstack([C, 0 * C, C]), d)
    return control.ss(*control.ssdata(system.sample(0.1)), dt) if dt else system


@pytest.mark.parametrize("dt", [0, 0.1, True])
@pytest.mark.parametrize("order", [None, 0])
def test_synthesis_takes_and_returns_systems(dt, order):
    system = generalised(dt)
    plant = Plant.from_system(system, measurements=1, controls=1)
    design = dikin.hinf_synthesise(plant, order)
    k = design.controller
    assert design.verdict == "verified" and 0 < design.lower_bound <= design.gamma
    assert k.dt is dt or k.dt == dt is not True
    assert k.nstates == (2 if order is None else 0)
    assert peak(system.lft(k)) == approx(design.gamma, rel=2e-3)
    for given in (k, control.tf(k), design.matrices, *[k.D] * (order == 0)):
        assert dikin.hinf_analyse(plant, given).gamma == approx(design.gamma, rel=1e-4)


def test_h2_synthesis():
    system = generalised(0)
    plant = Plant.from_system(system, 1, 1)
    design = dikin.h2_synthesise(plant)
    loop = system.lft(design.controller)
    gramian = la.solve_continuous_lyapunov(loop.A, -loop.B @ loop.B.T)
    assert design.gamma == approx(np.sqrt(np.trace(loop.C @ gramian @ loop.C.T)), rel=1e-4)
    assert dikin.h2_analyse(plant, design.controller).gamma == approx(design.gamma, rel=1e-4)


def test_a_sampled_plant_from_a_file_keeps_its_period(tmp_path):
    keys = {"A": 0.5, "B1": 1, "B2": 1, "C1": 1, "C2": 1, "D12": 1, "D21": 1, "Ts": 0.25}
    (tmp_path / "plant.json").write_text(json.dumps(keys))
    plant = Plant.read(tmp_path / "plant.json")
    design = dikin.hinf_synthesise(plant, 0)
    assert design.controller.dt == 0.25
    with pytest.raises(DikinError, match=r"controller has dt = 0.5, where the period is 0.25"):
        dikin.hinf_analyse(plant, control.ss(0.1, 1, 0.1, 0, 0.5))
    design.write_code(tmp_path / "k.c")
    design.plot(tmp_path / "k.svg")
    assert "k_step" in (tmp_path / "k.c").read_text() and "<svg" in (tmp_path / "k.svg").read_text()


def test_uncertainty_and_verdicts():
    plant = Plant(A=-2, B1=1, B2=1, C1=1, C2=1, Bd=1, Cd=1)
    plant.add_uncertainty("repeated", 1)
    design = dikin.hinf_analyse(plant, -1)
    assert design.gamma == approx(0.5, rel=1e-3) and design.matrix("W").shape == (1, 1)
    assert dikin.hinf_scheduling_bound(plant) < design.gamma
    design = dikin.hinf_synthesise(Plant(A=1, B1=1, B2=0, C1=1, C2=1))
    assert design.verdict == "not_stabilisable" and design.message and design.gamma == np.inf
    with pytest.raises(DikinError):
        design.matrix("Dk")


@pytest.mark.parametrize("form", [control.tf, control.ss])
def test_tuning_a_mapping_gives_the_file_s_answer(root, form, tmp_path):
    file = root / "examples/tuning/oven.json"
    design = json.loads(file.read_text())
    design["plant"] = {"system": form(control.tf(2, [320, 48, 1])), "delay": np.float64(5)}
    design["goals"][0]["weight"] = form(control.tf(1, [100, 0.01]))
    design["goals"][2]["weight"] = form(control.tf(1, 1))
    tuning, expected = (dikin.tune(d, solver=Solver(hinf_starts=2)) for d in (design, file))
    assert tuning.verdict == "verified"
    assert tuning.goal(0).value == approx(expected.report["goals"][0]["value"], rel=1e-3)
    kp, ki, kd, tf = (tuning.parameter(f"C.{name}") for name in ("Kp", "Ki", "Kd", "Tf"))
    assert tuning.controller(1j) == approx(kp + ki / 1j + kd * 1j / (tf * 1j + 1))
    tuning.write(tmp_path / "pid.json")
    tuning.plot(tmp_path / "pid.svg")
    tuning.write_code(tmp_path / "pid.c", 0.1)
    assert json.loads((tmp_path / "pid.json").read_text()) == tuning.report
    assert "pid_step" in (tmp_path / "pid.c").read_text() and (tmp_path / "pid.svg").exists()


def test_tuning_a_sampled_gain_for_a_matrix_of_transfer_functions():
    g = control.tf([[[1], [0]], [[0], [2]]], [[[1, -0.5], [1]], [[1], [1, -0.5]]], 0.1)
    goal = {"type": "poles", "min_decay": 20, "hard": True}
    design = {"Ts": 0.1, "plant": g, "controller": {"type": "gain"}, "goals": goal}
    k = dikin.tune(design).controller
    assert k.dt == 0.1 and max(abs(la.eigvals(0.5 * np.eye(2) - np.diag([1, 2]) @ k.D))) < 0.136
    with pytest.raises(DikinError, match=r"design.goals.min_decay is nan"):
        dikin.tune(design | {"goals": goal | {"min_decay": np.nan}})


def test_a_truss_of_two_bars(tmp_path):
    truss = Truss([[0, 0], [8, 0], [4, 3]])
    truss.add_bars([[0, 2], [1, 2]])
    truss.add_support(0, "xy")
    truss.add_support(1, "xy")
    truss.add_load_case([2], [[0, -12]], compliance_limit=2)
    truss.set_material(modulus=100, density=3)
    assert dikin.solve_truss(truss).status == "optimal"
    assert truss.bars.tolist() == [[0, 2], [1, 2]] and truss.volumes == approx([25, 25], rel=1e-4)
    assert truss.forces() == approx([-10, -10]) and truss.compliance() == approx(2, rel=1e-5)
    assert truss.displacements() == approx(np.array([[0, 0], [0, 0], [0, -1 / 6]]), abs=1e-4)
    problem, unit = truss.make_problem()
    assert Solver().solve(problem).objective * unit == approx(50, rel=1e-5)

    truss.set_volume_bounds([30, 0])
    truss.add_mass(2, 1)
    truss.set_lowest_frequency(1e-3)
    dikin.solve_truss(truss)
    assert truss.volumes[0] == approx(30, rel=1e-4)
    truss.plot(tmp_path / "truss.svg")
    assert "<svg" in (tmp_path / "truss.svg").read_text()
    truss.set_volume_bounds()
    truss.add_ground_structure(6)
    assert truss.bars.tolist() == [[0, 2], [1, 2]] * 2


def test_a_truss_from_a_file(root):
    truss = Truss.read(root / "examples/bridge.json")
    with pytest.raises(DikinError) as caught:
        truss.displacements()
    assert caught.value.code == "no_result"
    dikin.solve_truss(truss)
    assert -400e3 * truss.displacements(1)[6, 1] == approx(truss.compliance(1))
