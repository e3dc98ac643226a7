# Generated from dikin.h by `make bindings`; that header documents each call.
# fmt: off
import ctypes

from numpy.typing import ArrayLike

from . import _ffi as ffi
from ._ffi import library

OK = 0
ERROR_ARGUMENT = 1
ERROR_OPTION = 2
ERROR_FILE = 3
ERROR_FORMAT = 4
ERROR_MEMORY = 5
ERROR_UNSUPPORTED = 6
ERROR_NO_RESULT = 7
ERROR_CALLBACK = 8
ERROR_INTERNAL = 9
MINIMISE = 0
MAXIMISE = 1
CONE_PLAIN = 0
CONE_ROTATED = 1
CONE_EXPONENTIAL = 2
CONE_POWER = 3
LMI_SYMMETRIC = 0
LMI_DIAGONAL = 1
LMI_HERMITIAN = 2
MATRIX_SYMMETRIC = 0
MATRIX_FULL = 1
MATRIX_DIAGONAL = 2
MATRIX_SCALAR = 3
STATUS_OPTIMAL = 0
STATUS_LOCALLY_OPTIMAL = 1
STATUS_INFEASIBLE = 2
STATUS_UNBOUNDED = 3
STATUS_NEAR_OPTIMAL = 4
STATUS_LOCALLY_INFEASIBLE = 5
STATUS_ITERATION_LIMIT = 6
STATUS_TIME_LIMIT = 7
STATUS_CANCELLED = 8
STATUS_STALLED = 9
UNCERTAINTY_REPEATED = 0
UNCERTAINTY_FULL = 1
FULL_ORDER = -1
VERDICT_VERIFIED = 0
VERDICT_NOT_FOUND = 1
VERDICT_NOT_STABILISABLE = 2
VERDICT_NOT_DETECTABLE = 3
VERDICT_NOT_VERIFIED = 4
VERDICT_GOALS_MISSED = 5
AXIS_X = 1
AXIS_Y = 2
AXIS_Z = 4
CONSTANT = -1

cost_callback = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p)
equalities_callback = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
hessian_callback = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_double, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
log_callback = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_void_p)
progress_callback = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)

ffi.declare(library.dikin_last_error, ctypes.c_char_p)
ffi.declare(library.dikin_problem_new, ctypes.c_int32, ctypes.c_void_p)
ffi.declare(library.dikin_problem_read, ctypes.c_int32, ctypes.c_char_p, ctypes.c_void_p)
ffi.declare(library.dikin_problem_write, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
ffi.declare(library.dikin_problem_free, None, ctypes.c_void_p)
ffi.declare(library.dikin_problem_add_variables, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p)
ffi.declare(library.dikin_problem_set_cost, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_set_constant, ctypes.c_int32, ctypes.c_void_p, ctypes.c_double)
ffi.declare(library.dikin_problem_set_sense, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int32)
ffi.declare(library.dikin_problem_set_bounds, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_add_rows, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_problem_set_row_bounds, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_add_cone, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int32,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_problem_add_power_cone, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_problem_set_start, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_get_sizes, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_problem_get_cone_shape, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_problem_set_quadratic, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_set_dense_quadratic, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
ffi.declare(library.dikin_problem_add_quadratic_constraint, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_double, ctypes.c_void_p)
ffi.declare(library.dikin_problem_update_quadratic, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_update_rows, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_add_lmi, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int32,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_problem_add_lmi_entries, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_add_lmi_imaginary_entries, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_add_lmi_dense, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_add_lmi_rank_one, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_set_lmi_start, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_get_lmi_shape, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_problem_add_log_det_cost, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_double)
ffi.declare(library.dikin_problem_add_matrix_log_det_cost, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_double)
ffi.declare(library.dikin_problem_add_matrix, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_int32, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_problem_add_block_matrix, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_char_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p)
ffi.declare(library.dikin_problem_add_pattern_matrix, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_char_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_problem_add_matrix_cost, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_add_lmi_term, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
ffi.declare(library.dikin_problem_get_matrix_shape, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_problem_add_lmi_bilinear_entries, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_problem_add_lmi_product, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_set_cost_callback, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_problem_set_equalities_callback, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_problem_set_hessian_callback, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_version, ctypes.c_char_p)
ffi.declare(library.dikin_solver_new, ctypes.c_int32, ctypes.c_void_p)
ffi.declare(library.dikin_solver_free, None, ctypes.c_void_p)
ffi.declare(library.dikin_solver_set, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_char_p)
ffi.declare(library.dikin_solve, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_write, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
ffi.declare(library.dikin_solver_set_log_callback, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_set_progress_callback, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_progress_get, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_status_name, ctypes.c_char_p, ctypes.c_int32)
ffi.declare(library.dikin_solver_get_status, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_objective, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_dual_objective, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_iterations, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_cg_iterations, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_seconds, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_engine, ctypes.c_char_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_gave_way, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_errors, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_solver_get_proof, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_x, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_solver_get_row_values, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_solver_get_row_duals, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_solver_get_bound_duals, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_get_equality_duals, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_get_cone_slack, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_get_cone_dual, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_get_lmi_slack, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_get_lmi_dual, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_get_lmi_dual_is_factor, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_lmi_dual_width, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_lmi_dual_factor, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_get_lmi_ranks, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_solver_get_matrix, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_derivative, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solver_adjoint, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_solve_strict, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_double, ctypes.c_void_p)
ffi.declare(library.dikin_solve_eigenvalue, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_control_lyapunov, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_control_decay_rate, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p)
ffi.declare(library.dikin_control_peak_bound, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_control_riccati, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_control_gain_bound, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_control_state_feedback, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_double, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_plant_new, ctypes.c_int32, ctypes.c_void_p)
ffi.declare(library.dikin_plant_read, ctypes.c_int32, ctypes.c_char_p, ctypes.c_void_p)
ffi.declare(library.dikin_plant_free, None, ctypes.c_void_p)
ffi.declare(library.dikin_plant_set_matrix, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
ffi.declare(library.dikin_plant_set_period, ctypes.c_int32, ctypes.c_void_p, ctypes.c_double)
ffi.declare(library.dikin_plant_add_uncertainty, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int32,
    ctypes.c_int64, ctypes.c_int64)
ffi.declare(library.dikin_hinf_synthesise, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_hinf_analyse, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_hinf_scheduling_bound, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_hinf_norm, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_hinf_sampled_norm, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64,
    ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_h2_synthesise, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_h2_analyse, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_h2_norm, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64,
    ctypes.c_double, ctypes.c_void_p)
ffi.declare(library.dikin_verdict_name, ctypes.c_char_p, ctypes.c_int32)
ffi.declare(library.dikin_design_free, None, ctypes.c_void_p)
ffi.declare(library.dikin_design_get_verdict, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_design_get_message, ctypes.c_char_p, ctypes.c_void_p)
ffi.declare(library.dikin_design_get_gamma, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_design_get_lower_bound, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_design_get_fastest_pole, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_design_get_iterations, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_design_get_seconds, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_design_get_matrix_shape, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_char_p, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_design_get_matrix, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_design_write, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
ffi.declare(library.dikin_design_plot, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
ffi.declare(library.dikin_design_write_code, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_double)
ffi.declare(library.dikin_tune_file, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_tune_text, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_tuning_free, None, ctypes.c_void_p)
ffi.declare(library.dikin_tuning_get_verdict, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_tuning_get_report, ctypes.c_char_p, ctypes.c_void_p)
ffi.declare(library.dikin_tuning_get_parameter, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_tuning_get_goal, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_tuning_write, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
ffi.declare(library.dikin_tuning_plot, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
ffi.declare(library.dikin_tuning_write_code, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p,
    ctypes.c_double)
ffi.declare(library.dikin_truss_new, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int64, ctypes.c_void_p)
ffi.declare(library.dikin_truss_read, ctypes.c_int32, ctypes.c_char_p, ctypes.c_void_p)
ffi.declare(library.dikin_truss_free, None, ctypes.c_void_p)
ffi.declare(library.dikin_truss_add_bars, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_truss_add_ground_structure, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_double)
ffi.declare(library.dikin_truss_add_support, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_int32)
ffi.declare(library.dikin_truss_add_load_case, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_double)
ffi.declare(library.dikin_truss_set_material, ctypes.c_int32, ctypes.c_void_p, ctypes.c_double,
    ctypes.c_double)
ffi.declare(library.dikin_truss_set_volume_bounds, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_truss_set_lowest_frequency, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_double)
ffi.declare(library.dikin_truss_add_mass, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_double)
ffi.declare(library.dikin_solve_truss, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_truss_make_problem, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p)
ffi.declare(library.dikin_truss_get_bar_count, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)
ffi.declare(library.dikin_truss_get_bars, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_truss_get_volumes, ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_truss_get_displacements, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_truss_get_forces, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64)
ffi.declare(library.dikin_truss_get_compliance, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p)
ffi.declare(library.dikin_truss_write_design, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
ffi.declare(library.dikin_truss_plot, ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
ffi.declare(library.dikin_problem_update_cone, ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64,
    ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_update_lmi_entries, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_update_lmi_imaginary_entries, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_update_lmi_rank_one, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p,
    ctypes.c_int64)
ffi.declare(library.dikin_problem_update_lmi_term, ctypes.c_int32, ctypes.c_void_p,
    ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p,
    ctypes.c_int64)


def last_error() -> str:
    return ffi.decoded(library.dikin_last_error())


def problem_new() -> ffi.Handle:
    problem = ctypes.c_void_p()
    ffi.check(library.dikin_problem_new(ctypes.byref(problem)))
    return ffi.Handle(problem, library.dikin_problem_free)


def problem_read(path: ffi.Path) -> ffi.Handle:
    problem = ctypes.c_void_p()
    ffi.check(library.dikin_problem_read(ffi.path(path), ctypes.byref(problem)))
    return ffi.Handle(problem, library.dikin_problem_free)


def problem_write(problem: ffi.Handle, path: ffi.Path) -> None:
    with problem.lock:
        ffi.check(library.dikin_problem_write(problem.pointer(), ffi.path(path)))


def problem_add_variables(problem: ffi.Handle, number: int) -> int:
    first = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_variables(problem.pointer(),
            ffi.int64(number, "number"), ctypes.byref(first)))
    return first.value


def problem_set_cost(problem: ffi.Handle, first: int, cost: ArrayLike | None) -> None:
    cost = ffi.doubles(cost, "cost")
    with problem.lock:
        ffi.check(library.dikin_problem_set_cost(problem.pointer(), ffi.int64(first, "first"),
            ffi.address(cost), ffi.count(cost=cost)))


def problem_set_constant(problem: ffi.Handle, constant: float) -> None:
    with problem.lock:
        ffi.check(library.dikin_problem_set_constant(problem.pointer(),
            ffi.double(constant, "constant")))


def problem_set_sense(problem: ffi.Handle, sense: int) -> None:
    with problem.lock:
        ffi.check(library.dikin_problem_set_sense(problem.pointer(), ffi.int32(sense, "sense")))


def problem_set_bounds(problem: ffi.Handle, first: int, lower: ArrayLike | None,
        upper: ArrayLike | None) -> None:
    lower = ffi.doubles(lower, "lower")
    upper = ffi.doubles(upper, "upper")
    with problem.lock:
        ffi.check(library.dikin_problem_set_bounds(problem.pointer(), ffi.int64(first, "first"),
            ffi.address(lower), ffi.address(upper), ffi.count(lower=lower, upper=upper)))


def problem_add_rows(problem: ffi.Handle, lower: ArrayLike | None, upper: ArrayLike | None,
        rows: ArrayLike | None, variables: ArrayLike | None, values: ArrayLike | None) -> int:
    lower = ffi.doubles(lower, "lower")
    upper = ffi.doubles(upper, "upper")
    rows = ffi.int64s(rows, "rows")
    variables = ffi.int64s(variables, "variables")
    values = ffi.doubles(values, "values")
    first = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_rows(problem.pointer(), ffi.address(lower),
            ffi.address(upper), ffi.count(lower=lower, upper=upper), ffi.address(rows),
            ffi.address(variables), ffi.address(values), ffi.count(rows=rows, variables=variables,
            values=values), ctypes.byref(first)))
    return first.value


def problem_set_row_bounds(problem: ffi.Handle, first: int, lower: ArrayLike | None,
        upper: ArrayLike | None) -> None:
    lower = ffi.doubles(lower, "lower")
    upper = ffi.doubles(upper, "upper")
    with problem.lock:
        ffi.check(library.dikin_problem_set_row_bounds(problem.pointer(),
            ffi.int64(first, "first"), ffi.address(lower), ffi.address(upper),
            ffi.count(lower=lower, upper=upper)))


def problem_add_cone(problem: ffi.Handle, kind: int, constant: ArrayLike | None,
        rows: ArrayLike | None, variables: ArrayLike | None, values: ArrayLike | None) -> int:
    constant = ffi.doubles(constant, "constant")
    rows = ffi.int64s(rows, "rows")
    variables = ffi.int64s(variables, "variables")
    values = ffi.doubles(values, "values")
    cone = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_cone(problem.pointer(), ffi.int32(kind, "kind"),
            ffi.address(constant), ffi.count(constant=constant), ffi.address(rows),
            ffi.address(variables), ffi.address(values), ffi.count(rows=rows, variables=variables,
            values=values), ctypes.byref(cone)))
    return cone.value


def problem_add_power_cone(problem: ffi.Handle, exponents: ArrayLike | None,
        constant: ArrayLike | None, rows: ArrayLike | None, variables: ArrayLike | None,
        values: ArrayLike | None) -> int:
    exponents = ffi.doubles(exponents, "exponents")
    constant = ffi.doubles(constant, "constant")
    rows = ffi.int64s(rows, "rows")
    variables = ffi.int64s(variables, "variables")
    values = ffi.doubles(values, "values")
    cone = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_power_cone(problem.pointer(), ffi.address(exponents),
            ffi.count(exponents=exponents), ffi.address(constant), ffi.count(constant=constant),
            ffi.address(rows), ffi.address(variables), ffi.address(values), ffi.count(rows=rows,
            variables=variables, values=values), ctypes.byref(cone)))
    return cone.value


def problem_set_start(problem: ffi.Handle, x: ArrayLike | None) -> None:
    x = ffi.doubles(x, "x")
    with problem.lock:
        ffi.check(library.dikin_problem_set_start(problem.pointer(), ffi.address(x),
            ffi.count(x=x)))


def problem_get_sizes(problem: ffi.Handle) -> tuple[int, int, int, int, int]:
    variables = ctypes.c_int64()
    rows = ctypes.c_int64()
    cones = ctypes.c_int64()
    lmis = ctypes.c_int64()
    matrices = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_get_sizes(problem.pointer(), ctypes.byref(variables),
            ctypes.byref(rows), ctypes.byref(cones), ctypes.byref(lmis), ctypes.byref(matrices)))
    return variables.value, rows.value, cones.value, lmis.value, matrices.value


def problem_get_cone_shape(problem: ffi.Handle, cone: int) -> tuple[int, int]:
    kind = ctypes.c_int32()
    size = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_get_cone_shape(problem.pointer(), ffi.int64(cone, "cone"),
            ctypes.byref(kind), ctypes.byref(size)))
    return kind.value, size.value


def problem_set_quadratic(problem: ffi.Handle, rows: ArrayLike | None, columns: ArrayLike | None,
        values: ArrayLike | None) -> None:
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_set_quadratic(problem.pointer(), ffi.address(rows),
            ffi.address(columns), ffi.address(values), ffi.count(rows=rows, columns=columns,
            values=values)))


def problem_set_dense_quadratic(problem: ffi.Handle, h: ArrayLike | None) -> None:
    h = ffi.matrix(h, "h")
    with problem.lock:
        ffi.check(library.dikin_problem_set_dense_quadratic(problem.pointer(), ffi.address(h),
            ffi.extent(h, 0), ffi.extent(h, 1)))


def problem_add_quadratic_constraint(problem: ffi.Handle, rows: ArrayLike | None,
        columns: ArrayLike | None, values: ArrayLike | None, variables: ArrayLike | None,
        coefficients: ArrayLike | None, upper: float) -> int:
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    values = ffi.doubles(values, "values")
    variables = ffi.int64s(variables, "variables")
    coefficients = ffi.doubles(coefficients, "coefficients")
    cone = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_quadratic_constraint(problem.pointer(),
            ffi.address(rows), ffi.address(columns), ffi.address(values), ffi.count(rows=rows,
            columns=columns, values=values), ffi.address(variables), ffi.address(coefficients),
            ffi.count(variables=variables, coefficients=coefficients), ffi.double(upper, "upper"),
            ctypes.byref(cone)))
    return cone.value


def problem_update_quadratic(problem: ffi.Handle, rows: ArrayLike | None,
        columns: ArrayLike | None, values: ArrayLike | None) -> None:
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_update_quadratic(problem.pointer(), ffi.address(rows),
            ffi.address(columns), ffi.address(values), ffi.count(rows=rows, columns=columns,
            values=values)))


def problem_update_rows(problem: ffi.Handle, rows: ArrayLike | None, variables: ArrayLike | None,
        values: ArrayLike | None) -> None:
    rows = ffi.int64s(rows, "rows")
    variables = ffi.int64s(variables, "variables")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_update_rows(problem.pointer(), ffi.address(rows),
            ffi.address(variables), ffi.address(values), ffi.count(rows=rows, variables=variables,
            values=values)))


def problem_add_lmi(problem: ffi.Handle, kind: int, size: int) -> int:
    lmi = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_lmi(problem.pointer(), ffi.int32(kind, "kind"),
            ffi.int64(size, "size"), ctypes.byref(lmi)))
    return lmi.value


def problem_add_lmi_entries(problem: ffi.Handle, lmi: int, variables: ArrayLike | None,
        rows: ArrayLike | None, columns: ArrayLike | None, values: ArrayLike | None) -> None:
    variables = ffi.int64s(variables, "variables")
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_add_lmi_entries(problem.pointer(), ffi.int64(lmi, "lmi"),
            ffi.address(variables), ffi.address(rows), ffi.address(columns), ffi.address(values),
            ffi.count(variables=variables, rows=rows, columns=columns, values=values)))


def problem_add_lmi_imaginary_entries(problem: ffi.Handle, lmi: int, variables: ArrayLike | None,
        rows: ArrayLike | None, columns: ArrayLike | None, values: ArrayLike | None) -> None:
    variables = ffi.int64s(variables, "variables")
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_add_lmi_imaginary_entries(problem.pointer(),
            ffi.int64(lmi, "lmi"), ffi.address(variables), ffi.address(rows),
            ffi.address(columns), ffi.address(values), ffi.count(variables=variables, rows=rows,
            columns=columns, values=values)))


def problem_add_lmi_dense(problem: ffi.Handle, lmi: int, variable: int,
        values: ArrayLike | None) -> None:
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_add_lmi_dense(problem.pointer(), ffi.int64(lmi, "lmi"),
            ffi.int64(variable, "variable"), ffi.address(values), ffi.count(values=values)))


def problem_add_lmi_rank_one(problem: ffi.Handle, lmi: int, variable: int, weight: float,
        rows: ArrayLike | None, values: ArrayLike | None) -> None:
    rows = ffi.int64s(rows, "rows")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_add_lmi_rank_one(problem.pointer(), ffi.int64(lmi, "lmi"),
            ffi.int64(variable, "variable"), ffi.double(weight, "weight"), ffi.address(rows),
            ffi.address(values), ffi.count(rows=rows, values=values)))


def problem_set_lmi_start(problem: ffi.Handle, lmi: int, slack: ArrayLike | None,
        dual: ArrayLike | None) -> None:
    slack = ffi.doubles(slack, "slack")
    dual = ffi.doubles(dual, "dual")
    with problem.lock:
        ffi.check(library.dikin_problem_set_lmi_start(problem.pointer(), ffi.int64(lmi, "lmi"),
            ffi.address(slack), ffi.address(dual), ffi.count(slack=slack, dual=dual)))


def problem_get_lmi_shape(problem: ffi.Handle, lmi: int) -> tuple[int, int]:
    kind = ctypes.c_int32()
    size = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_get_lmi_shape(problem.pointer(), ffi.int64(lmi, "lmi"),
            ctypes.byref(kind), ctypes.byref(size)))
    return kind.value, size.value


def problem_add_log_det_cost(problem: ffi.Handle, lmi: int, weight: float) -> None:
    with problem.lock:
        ffi.check(library.dikin_problem_add_log_det_cost(problem.pointer(), ffi.int64(lmi, "lmi"),
            ffi.double(weight, "weight")))


def problem_add_matrix_log_det_cost(problem: ffi.Handle, matrix: int, weight: float) -> None:
    with problem.lock:
        ffi.check(library.dikin_problem_add_matrix_log_det_cost(problem.pointer(),
            ffi.int64(matrix, "matrix"), ffi.double(weight, "weight")))


def problem_add_matrix(problem: ffi.Handle, name: str, kind: int, rows: int, columns: int) -> int:
    matrix = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_matrix(problem.pointer(), ffi.text(name, "name"),
            ffi.int32(kind, "kind"), ffi.int64(rows, "rows"), ffi.int64(columns, "columns"),
            ctypes.byref(matrix)))
    return matrix.value


def problem_add_block_matrix(problem: ffi.Handle, name: str, kinds: ArrayLike | None,
        rows: ArrayLike | None, columns: ArrayLike | None) -> int:
    kinds = ffi.int32s(kinds, "kinds")
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    matrix = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_block_matrix(problem.pointer(),
            ffi.text(name, "name"), ffi.address(kinds), ffi.address(rows), ffi.address(columns),
            ffi.count(kinds=kinds, rows=rows, columns=columns), ctypes.byref(matrix)))
    return matrix.value


def problem_add_pattern_matrix(problem: ffi.Handle, name: str, height: int, width: int,
        variables: ArrayLike | None, rows: ArrayLike | None, columns: ArrayLike | None,
        weights: ArrayLike | None) -> int:
    variables = ffi.int64s(variables, "variables")
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    weights = ffi.doubles(weights, "weights")
    matrix = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_add_pattern_matrix(problem.pointer(),
            ffi.text(name, "name"), ffi.int64(height, "height"), ffi.int64(width, "width"),
            ffi.address(variables), ffi.address(rows), ffi.address(columns), ffi.address(weights),
            ffi.count(variables=variables, rows=rows, columns=columns, weights=weights),
            ctypes.byref(matrix)))
    return matrix.value


def problem_add_matrix_cost(problem: ffi.Handle, matrix: int, cost: ArrayLike | None) -> None:
    cost = ffi.doubles(cost, "cost")
    with problem.lock:
        ffi.check(library.dikin_problem_add_matrix_cost(problem.pointer(),
            ffi.int64(matrix, "matrix"), ffi.address(cost), ffi.count(cost=cost)))


def problem_add_lmi_term(problem: ffi.Handle, lmi: int, row: int, column: int,
        left: ArrayLike | None, matrix: int, right: ArrayLike | None) -> None:
    left = ffi.matrix(left, "left")
    right = ffi.matrix(right, "right")
    with problem.lock:
        ffi.check(library.dikin_problem_add_lmi_term(problem.pointer(), ffi.int64(lmi, "lmi"),
            ffi.int64(row, "row"), ffi.int64(column, "column"), ffi.address(left),
            ffi.extent(left, 0), ffi.extent(left, 1), ffi.int64(matrix, "matrix"),
            ffi.address(right), ffi.extent(right, 0), ffi.extent(right, 1)))


def problem_get_matrix_shape(problem: ffi.Handle, matrix: int) -> tuple[int, int]:
    rows = ctypes.c_int64()
    columns = ctypes.c_int64()
    with problem.lock:
        ffi.check(library.dikin_problem_get_matrix_shape(problem.pointer(),
            ffi.int64(matrix, "matrix"), ctypes.byref(rows), ctypes.byref(columns)))
    return rows.value, columns.value


def problem_add_lmi_bilinear_entries(problem: ffi.Handle, lmi: int,
        first_variables: ArrayLike | None, second_variables: ArrayLike | None,
        rows: ArrayLike | None, columns: ArrayLike | None, values: ArrayLike | None) -> None:
    first_variables = ffi.int64s(first_variables, "first_variables")
    second_variables = ffi.int64s(second_variables, "second_variables")
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_add_lmi_bilinear_entries(problem.pointer(),
            ffi.int64(lmi, "lmi"), ffi.address(first_variables), ffi.address(second_variables),
            ffi.address(rows), ffi.address(columns), ffi.address(values),
            ffi.count(first_variables=first_variables, second_variables=second_variables,
            rows=rows, columns=columns, values=values)))


def problem_add_lmi_product(problem: ffi.Handle, lmi: int, row: int, column: int,
        left: ArrayLike | None, first_matrix: int, first_transposed: int,
        middle: ArrayLike | None, second_matrix: int, second_transposed: int,
        right: ArrayLike | None) -> None:
    left = ffi.matrix(left, "left")
    middle = ffi.matrix(middle, "middle")
    right = ffi.matrix(right, "right")
    with problem.lock:
        ffi.check(library.dikin_problem_add_lmi_product(problem.pointer(), ffi.int64(lmi, "lmi"),
            ffi.int64(row, "row"), ffi.int64(column, "column"), ffi.address(left),
            ffi.extent(left, 0), ffi.extent(left, 1), ffi.int64(first_matrix, "first_matrix"),
            ffi.int32(first_transposed, "first_transposed"), ffi.address(middle),
            ffi.extent(middle, 0), ffi.extent(middle, 1),
            ffi.int64(second_matrix, "second_matrix"),
            ffi.int32(second_transposed, "second_transposed"), ffi.address(right),
            ffi.extent(right, 0), ffi.extent(right, 1)))


def problem_set_cost_callback(problem: ffi.Handle, callback: object) -> None:
    with problem.lock:
        ffi.check(library.dikin_problem_set_cost_callback(problem.pointer(), callback, None))


def problem_set_equalities_callback(problem: ffi.Handle, number: int, callback: object) -> None:
    with problem.lock:
        ffi.check(library.dikin_problem_set_equalities_callback(problem.pointer(),
            ffi.int64(number, "number"), callback, None))


def problem_set_hessian_callback(problem: ffi.Handle, callback: object) -> None:
    with problem.lock:
        ffi.check(library.dikin_problem_set_hessian_callback(problem.pointer(), callback, None))


def version() -> str:
    return ffi.decoded(library.dikin_version())


def solver_new() -> ffi.Handle:
    solver = ctypes.c_void_p()
    ffi.check(library.dikin_solver_new(ctypes.byref(solver)))
    return ffi.Handle(solver, library.dikin_solver_free)


def solver_set(solver: ffi.Handle, option: str, value: str) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_set(solver.pointer(), ffi.text(option, "option"),
            ffi.text(value, "value")))


def solve(solver: ffi.Handle, problem: ffi.Handle) -> None:
    with solver.lock, problem.lock:
        ffi.check(library.dikin_solve(solver.pointer(), problem.pointer()))


def solver_write(solver: ffi.Handle, path: ffi.Path) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_write(solver.pointer(), ffi.path(path)))


def solver_set_log_callback(solver: ffi.Handle, callback: object) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_set_log_callback(solver.pointer(), callback, None))


def solver_set_progress_callback(solver: ffi.Handle, callback: object) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_set_progress_callback(solver.pointer(), callback, None))


def progress_get(progress: int, name: str) -> float:
    value = ctypes.c_double()
    ffi.check(library.dikin_progress_get(progress, ffi.text(name, "name"), ctypes.byref(value)))
    return value.value


def status_name(status: int) -> str:
    return ffi.decoded(library.dikin_status_name(ffi.int32(status, "status")))


def solver_get_status(solver: ffi.Handle) -> int:
    status = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_solver_get_status(solver.pointer(), ctypes.byref(status)))
    return status.value


def solver_get_objective(solver: ffi.Handle) -> float:
    objective = ctypes.c_double()
    with solver.lock:
        ffi.check(library.dikin_solver_get_objective(solver.pointer(), ctypes.byref(objective)))
    return objective.value


def solver_get_dual_objective(solver: ffi.Handle) -> float:
    objective = ctypes.c_double()
    with solver.lock:
        ffi.check(library.dikin_solver_get_dual_objective(solver.pointer(),
            ctypes.byref(objective)))
    return objective.value


def solver_get_iterations(solver: ffi.Handle) -> int:
    iterations = ctypes.c_int64()
    with solver.lock:
        ffi.check(library.dikin_solver_get_iterations(solver.pointer(), ctypes.byref(iterations)))
    return iterations.value


def solver_get_cg_iterations(solver: ffi.Handle) -> int:
    iterations = ctypes.c_int64()
    with solver.lock:
        ffi.check(library.dikin_solver_get_cg_iterations(solver.pointer(),
            ctypes.byref(iterations)))
    return iterations.value


def solver_get_seconds(solver: ffi.Handle) -> float:
    seconds = ctypes.c_double()
    with solver.lock:
        ffi.check(library.dikin_solver_get_seconds(solver.pointer(), ctypes.byref(seconds)))
    return seconds.value


def solver_get_engine(solver: ffi.Handle) -> str:
    with solver.lock:
        return ffi.decoded(library.dikin_solver_get_engine(solver.pointer()))


def solver_get_gave_way(solver: ffi.Handle) -> int:
    gave_way = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_solver_get_gave_way(solver.pointer(), ctypes.byref(gave_way)))
    return gave_way.value


def solver_get_errors(solver: ffi.Handle, errors: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_errors(solver.pointer(), ffi.address(errors),
            ffi.count(errors=errors)))


def solver_get_proof(solver: ffi.Handle) -> tuple[float, float, int, int]:
    lower_bound = ctypes.c_double()
    upper_bound = ctypes.c_double()
    feasible = ctypes.c_int32()
    infeasible = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_solver_get_proof(solver.pointer(), ctypes.byref(lower_bound),
            ctypes.byref(upper_bound), ctypes.byref(feasible), ctypes.byref(infeasible)))
    return lower_bound.value, upper_bound.value, feasible.value, infeasible.value


def solver_get_x(solver: ffi.Handle, x: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_x(solver.pointer(), ffi.address(x), ffi.count(x=x)))


def solver_get_row_values(solver: ffi.Handle, values: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_row_values(solver.pointer(), ffi.address(values),
            ffi.count(values=values)))


def solver_get_row_duals(solver: ffi.Handle, duals: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_row_duals(solver.pointer(), ffi.address(duals),
            ffi.count(duals=duals)))


def solver_get_bound_duals(solver: ffi.Handle, duals: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_bound_duals(solver.pointer(), ffi.address(duals),
            ffi.count(duals=duals)))


def solver_get_equality_duals(solver: ffi.Handle, duals: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_equality_duals(solver.pointer(), ffi.address(duals),
            ffi.count(duals=duals)))


def solver_get_cone_slack(solver: ffi.Handle, cone: int, slack: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_cone_slack(solver.pointer(), ffi.int64(cone, "cone"),
            ffi.address(slack), ffi.count(slack=slack)))


def solver_get_cone_dual(solver: ffi.Handle, cone: int, dual: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_cone_dual(solver.pointer(), ffi.int64(cone, "cone"),
            ffi.address(dual), ffi.count(dual=dual)))


def solver_get_lmi_slack(solver: ffi.Handle, lmi: int, slack: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_lmi_slack(solver.pointer(), ffi.int64(lmi, "lmi"),
            ffi.address(slack), ffi.count(slack=slack)))


def solver_get_lmi_dual(solver: ffi.Handle, lmi: int, dual: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_lmi_dual(solver.pointer(), ffi.int64(lmi, "lmi"),
            ffi.address(dual), ffi.count(dual=dual)))


def solver_get_lmi_dual_is_factor(solver: ffi.Handle, lmi: int) -> int:
    is_factor = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_solver_get_lmi_dual_is_factor(solver.pointer(),
            ffi.int64(lmi, "lmi"), ctypes.byref(is_factor)))
    return is_factor.value


def solver_get_lmi_dual_width(solver: ffi.Handle, lmi: int) -> int:
    width = ctypes.c_int64()
    with solver.lock:
        ffi.check(library.dikin_solver_get_lmi_dual_width(solver.pointer(), ffi.int64(lmi, "lmi"),
            ctypes.byref(width)))
    return width.value


def solver_get_lmi_dual_factor(solver: ffi.Handle, lmi: int, values: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_lmi_dual_factor(solver.pointer(),
            ffi.int64(lmi, "lmi"), ffi.address(values), ffi.count(values=values)))


def solver_get_lmi_ranks(solver: ffi.Handle, lmi: int) -> tuple[int, int, int]:
    slack_rank = ctypes.c_int64()
    dual_rank = ctypes.c_int64()
    strictly_complementary = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_solver_get_lmi_ranks(solver.pointer(), ffi.int64(lmi, "lmi"),
            ctypes.byref(slack_rank), ctypes.byref(dual_rank),
            ctypes.byref(strictly_complementary)))
    return slack_rank.value, dual_rank.value, strictly_complementary.value


def solver_get_matrix(solver: ffi.Handle, matrix: int, values: ffi.Array) -> None:
    with solver.lock:
        ffi.check(library.dikin_solver_get_matrix(solver.pointer(), ffi.int64(matrix, "matrix"),
            ffi.address(values), ffi.count(values=values)))


def solver_derivative(solver: ffi.Handle, cost: ArrayLike | None, bounds: ArrayLike | None,
        row_bounds: ArrayLike | None, dx: ffi.Array) -> None:
    cost = ffi.doubles(cost, "cost")
    bounds = ffi.doubles(bounds, "bounds")
    row_bounds = ffi.doubles(row_bounds, "row_bounds")
    with solver.lock:
        ffi.check(library.dikin_solver_derivative(solver.pointer(), ffi.address(cost),
            ffi.count(cost=cost), ffi.address(bounds), ffi.count(bounds=bounds),
            ffi.address(row_bounds), ffi.count(row_bounds=row_bounds), ffi.address(dx),
            ffi.count(dx=dx)))


def solver_adjoint(solver: ffi.Handle, weights: ArrayLike | None, cost: ffi.Array,
        bounds: ffi.Array, row_bounds: ffi.Array) -> None:
    weights = ffi.doubles(weights, "weights")
    with solver.lock:
        ffi.check(library.dikin_solver_adjoint(solver.pointer(), ffi.address(weights),
            ffi.count(weights=weights), ffi.address(cost), ffi.count(cost=cost),
            ffi.address(bounds), ffi.count(bounds=bounds), ffi.address(row_bounds),
            ffi.count(row_bounds=row_bounds)))


def solve_strict(solver: ffi.Handle, problem: ffi.Handle, lmis: ArrayLike | None,
        enough: float) -> float:
    lmis = ffi.int64s(lmis, "lmis")
    margin = ctypes.c_double()
    with solver.lock, problem.lock:
        ffi.check(library.dikin_solve_strict(solver.pointer(), problem.pointer(),
            ffi.address(lmis), ffi.count(lmis=lmis), ffi.double(enough, "enough"),
            ctypes.byref(margin)))
    return margin.value


def solve_eigenvalue(solver: ffi.Handle, problem: ffi.Handle, numerators: ArrayLike | None,
        denominators: ArrayLike | None) -> float:
    numerators = ffi.int64s(numerators, "numerators")
    denominators = ffi.int64s(denominators, "denominators")
    eigenvalue = ctypes.c_double()
    with solver.lock, problem.lock:
        ffi.check(library.dikin_solve_eigenvalue(solver.pointer(), problem.pointer(),
            ffi.address(numerators), ffi.address(denominators), ffi.count(numerators=numerators,
            denominators=denominators), ctypes.byref(eigenvalue)))
    return eigenvalue.value


def control_lyapunov(solver: ffi.Handle, a: ArrayLike | None, p: ffi.Array) -> int:
    a = ffi.matrix(a, "a")
    status = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_control_lyapunov(solver.pointer(), ffi.address(a),
            ffi.extent(a, 0), ffi.extent(a, 1), ffi.address(p), ffi.count(p=p),
            ctypes.byref(status)))
    return status.value


def control_decay_rate(solver: ffi.Handle, a: ArrayLike | None,
        p: ffi.Array) -> tuple[float, int]:
    a = ffi.matrix(a, "a")
    rate = ctypes.c_double()
    status = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_control_decay_rate(solver.pointer(), ffi.address(a),
            ffi.extent(a, 0), ffi.extent(a, 1), ctypes.byref(rate), ffi.address(p),
            ffi.count(p=p), ctypes.byref(status)))
    return rate.value, status.value


def control_peak_bound(solver: ffi.Handle, a: ArrayLike | None, c: ArrayLike | None,
        p: ffi.Array) -> tuple[float, int]:
    a = ffi.matrix(a, "a")
    c = ffi.matrix(c, "c")
    bound = ctypes.c_double()
    status = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_control_peak_bound(solver.pointer(), ffi.address(a),
            ffi.extent(a, 0), ffi.extent(a, 1), ffi.address(c), ffi.extent(c, 0),
            ffi.extent(c, 1), ctypes.byref(bound), ffi.address(p), ffi.count(p=p),
            ctypes.byref(status)))
    return bound.value, status.value


def control_riccati(solver: ffi.Handle, a: ArrayLike | None, b: ArrayLike | None,
        q: ArrayLike | None, r: ArrayLike | None, cost: ArrayLike | None, p: ffi.Array) -> int:
    a = ffi.matrix(a, "a")
    b = ffi.matrix(b, "b")
    q = ffi.matrix(q, "q")
    r = ffi.matrix(r, "r")
    cost = ffi.matrix(cost, "cost")
    status = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_control_riccati(solver.pointer(), ffi.address(a),
            ffi.extent(a, 0), ffi.extent(a, 1), ffi.address(b), ffi.extent(b, 0),
            ffi.extent(b, 1), ffi.address(q), ffi.extent(q, 0), ffi.extent(q, 1), ffi.address(r),
            ffi.extent(r, 0), ffi.extent(r, 1), ffi.address(cost), ffi.extent(cost, 0),
            ffi.extent(cost, 1), ffi.address(p), ffi.count(p=p), ctypes.byref(status)))
    return status.value


def control_gain_bound(solver: ffi.Handle, a: ArrayLike | None, b: ArrayLike | None,
        c: ArrayLike | None, d: ArrayLike | None, p: ffi.Array) -> tuple[float, int]:
    a = ffi.matrix(a, "a")
    b = ffi.matrix(b, "b")
    c = ffi.matrix(c, "c")
    d = ffi.matrix(d, "d")
    bound = ctypes.c_double()
    status = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_control_gain_bound(solver.pointer(), ffi.address(a),
            ffi.extent(a, 0), ffi.extent(a, 1), ffi.address(b), ffi.extent(b, 0),
            ffi.extent(b, 1), ffi.address(c), ffi.extent(c, 0), ffi.extent(c, 1), ffi.address(d),
            ffi.extent(d, 0), ffi.extent(d, 1), ctypes.byref(bound), ffi.address(p),
            ffi.count(p=p), ctypes.byref(status)))
    return bound.value, status.value


def control_state_feedback(solver: ffi.Handle, a: ArrayLike | None, b: ArrayLike | None,
        rate: float, gain: ffi.Array, p: ffi.Array) -> int:
    a = ffi.matrix(a, "a")
    b = ffi.matrix(b, "b")
    status = ctypes.c_int32()
    with solver.lock:
        ffi.check(library.dikin_control_state_feedback(solver.pointer(), ffi.address(a),
            ffi.extent(a, 0), ffi.extent(a, 1), ffi.address(b), ffi.extent(b, 0),
            ffi.extent(b, 1), ffi.double(rate, "rate"), ffi.address(gain), ffi.count(gain=gain),
            ffi.address(p), ffi.count(p=p), ctypes.byref(status)))
    return status.value


def plant_new() -> ffi.Handle:
    plant = ctypes.c_void_p()
    ffi.check(library.dikin_plant_new(ctypes.byref(plant)))
    return ffi.Handle(plant, library.dikin_plant_free)


def plant_read(path: ffi.Path) -> ffi.Handle:
    plant = ctypes.c_void_p()
    ffi.check(library.dikin_plant_read(ffi.path(path), ctypes.byref(plant)))
    return ffi.Handle(plant, library.dikin_plant_free)


def plant_set_matrix(plant: ffi.Handle, name: str, matrix: ArrayLike | None) -> None:
    matrix = ffi.matrix(matrix, "matrix")
    with plant.lock:
        ffi.check(library.dikin_plant_set_matrix(plant.pointer(), ffi.text(name, "name"),
            ffi.address(matrix), ffi.extent(matrix, 0), ffi.extent(matrix, 1)))


def plant_set_period(plant: ffi.Handle, period: float) -> None:
    with plant.lock:
        ffi.check(library.dikin_plant_set_period(plant.pointer(), ffi.double(period, "period")))


def plant_add_uncertainty(plant: ffi.Handle, kind: int, rows: int, columns: int) -> None:
    with plant.lock:
        ffi.check(library.dikin_plant_add_uncertainty(plant.pointer(), ffi.int32(kind, "kind"),
            ffi.int64(rows, "rows"), ffi.int64(columns, "columns")))


def hinf_synthesise(solver: ffi.Handle, plant: ffi.Handle, order: int) -> ffi.Handle:
    design = ctypes.c_void_p()
    with solver.lock, plant.lock:
        ffi.check(library.dikin_hinf_synthesise(solver.pointer(), plant.pointer(),
            ffi.int64(order, "order"), ctypes.byref(design)))
    return ffi.Handle(design, library.dikin_design_free)


def hinf_analyse(solver: ffi.Handle, plant: ffi.Handle, ak: ArrayLike | None,
        bk: ArrayLike | None, ck: ArrayLike | None, dk: ArrayLike | None) -> ffi.Handle:
    ak = ffi.matrix(ak, "ak")
    bk = ffi.matrix(bk, "bk")
    ck = ffi.matrix(ck, "ck")
    dk = ffi.matrix(dk, "dk")
    design = ctypes.c_void_p()
    with solver.lock, plant.lock:
        ffi.check(library.dikin_hinf_analyse(solver.pointer(), plant.pointer(), ffi.address(ak),
            ffi.extent(ak, 0), ffi.extent(ak, 1), ffi.address(bk), ffi.extent(bk, 0),
            ffi.extent(bk, 1), ffi.address(ck), ffi.extent(ck, 0), ffi.extent(ck, 1),
            ffi.address(dk), ffi.extent(dk, 0), ffi.extent(dk, 1), ctypes.byref(design)))
    return ffi.Handle(design, library.dikin_design_free)


def hinf_scheduling_bound(solver: ffi.Handle, plant: ffi.Handle) -> float:
    gamma = ctypes.c_double()
    with solver.lock, plant.lock:
        ffi.check(library.dikin_hinf_scheduling_bound(solver.pointer(), plant.pointer(),
            ctypes.byref(gamma)))
    return gamma.value


def hinf_norm(a: ArrayLike | None, b: ArrayLike | None, c: ArrayLike | None,
        d: ArrayLike | None) -> tuple[float, float]:
    a = ffi.matrix(a, "a")
    b = ffi.matrix(b, "b")
    c = ffi.matrix(c, "c")
    d = ffi.matrix(d, "d")
    norm = ctypes.c_double()
    frequency = ctypes.c_double()
    ffi.check(library.dikin_hinf_norm(ffi.address(a), ffi.extent(a, 0), ffi.extent(a, 1),
        ffi.address(b), ffi.extent(b, 0), ffi.extent(b, 1), ffi.address(c), ffi.extent(c, 0),
        ffi.extent(c, 1), ffi.address(d), ffi.extent(d, 0), ffi.extent(d, 1), ctypes.byref(norm),
        ctypes.byref(frequency)))
    return norm.value, frequency.value


def hinf_sampled_norm(a: ArrayLike | None, b: ArrayLike | None, c: ArrayLike | None,
        d: ArrayLike | None, period: float) -> tuple[float, float]:
    a = ffi.matrix(a, "a")
    b = ffi.matrix(b, "b")
    c = ffi.matrix(c, "c")
    d = ffi.matrix(d, "d")
    norm = ctypes.c_double()
    frequency = ctypes.c_double()
    ffi.check(library.dikin_hinf_sampled_norm(ffi.address(a), ffi.extent(a, 0), ffi.extent(a, 1),
        ffi.address(b), ffi.extent(b, 0), ffi.extent(b, 1), ffi.address(c), ffi.extent(c, 0),
        ffi.extent(c, 1), ffi.address(d), ffi.extent(d, 0), ffi.extent(d, 1),
        ffi.double(period, "period"), ctypes.byref(norm), ctypes.byref(frequency)))
    return norm.value, frequency.value


def h2_synthesise(solver: ffi.Handle, plant: ffi.Handle, order: int) -> ffi.Handle:
    design = ctypes.c_void_p()
    with solver.lock, plant.lock:
        ffi.check(library.dikin_h2_synthesise(solver.pointer(), plant.pointer(),
            ffi.int64(order, "order"), ctypes.byref(design)))
    return ffi.Handle(design, library.dikin_design_free)


def h2_analyse(solver: ffi.Handle, plant: ffi.Handle, ak: ArrayLike | None, bk: ArrayLike | None,
        ck: ArrayLike | None, dk: ArrayLike | None) -> ffi.Handle:
    ak = ffi.matrix(ak, "ak")
    bk = ffi.matrix(bk, "bk")
    ck = ffi.matrix(ck, "ck")
    dk = ffi.matrix(dk, "dk")
    design = ctypes.c_void_p()
    with solver.lock, plant.lock:
        ffi.check(library.dikin_h2_analyse(solver.pointer(), plant.pointer(), ffi.address(ak),
            ffi.extent(ak, 0), ffi.extent(ak, 1), ffi.address(bk), ffi.extent(bk, 0),
            ffi.extent(bk, 1), ffi.address(ck), ffi.extent(ck, 0), ffi.extent(ck, 1),
            ffi.address(dk), ffi.extent(dk, 0), ffi.extent(dk, 1), ctypes.byref(design)))
    return ffi.Handle(design, library.dikin_design_free)


def h2_norm(a: ArrayLike | None, b: ArrayLike | None, c: ArrayLike | None, d: ArrayLike | None,
        period: float) -> float:
    a = ffi.matrix(a, "a")
    b = ffi.matrix(b, "b")
    c = ffi.matrix(c, "c")
    d = ffi.matrix(d, "d")
    norm = ctypes.c_double()
    ffi.check(library.dikin_h2_norm(ffi.address(a), ffi.extent(a, 0), ffi.extent(a, 1),
        ffi.address(b), ffi.extent(b, 0), ffi.extent(b, 1), ffi.address(c), ffi.extent(c, 0),
        ffi.extent(c, 1), ffi.address(d), ffi.extent(d, 0), ffi.extent(d, 1),
        ffi.double(period, "period"), ctypes.byref(norm)))
    return norm.value


def verdict_name(verdict: int) -> str:
    return ffi.decoded(library.dikin_verdict_name(ffi.int32(verdict, "verdict")))


def design_get_verdict(design: ffi.Handle) -> int:
    verdict = ctypes.c_int32()
    with design.lock:
        ffi.check(library.dikin_design_get_verdict(design.pointer(), ctypes.byref(verdict)))
    return verdict.value


def design_get_message(design: ffi.Handle) -> str:
    with design.lock:
        return ffi.decoded(library.dikin_design_get_message(design.pointer()))


def design_get_gamma(design: ffi.Handle) -> float:
    gamma = ctypes.c_double()
    with design.lock:
        ffi.check(library.dikin_design_get_gamma(design.pointer(), ctypes.byref(gamma)))
    return gamma.value


def design_get_lower_bound(design: ffi.Handle) -> float:
    bound = ctypes.c_double()
    with design.lock:
        ffi.check(library.dikin_design_get_lower_bound(design.pointer(), ctypes.byref(bound)))
    return bound.value


def design_get_fastest_pole(design: ffi.Handle) -> float:
    speed = ctypes.c_double()
    with design.lock:
        ffi.check(library.dikin_design_get_fastest_pole(design.pointer(), ctypes.byref(speed)))
    return speed.value


def design_get_iterations(design: ffi.Handle) -> int:
    iterations = ctypes.c_int64()
    with design.lock:
        ffi.check(library.dikin_design_get_iterations(design.pointer(), ctypes.byref(iterations)))
    return iterations.value


def design_get_seconds(design: ffi.Handle) -> float:
    seconds = ctypes.c_double()
    with design.lock:
        ffi.check(library.dikin_design_get_seconds(design.pointer(), ctypes.byref(seconds)))
    return seconds.value


def design_get_matrix_shape(design: ffi.Handle, name: str) -> tuple[int, int]:
    rows = ctypes.c_int64()
    columns = ctypes.c_int64()
    with design.lock:
        ffi.check(library.dikin_design_get_matrix_shape(design.pointer(), ffi.text(name, "name"),
            ctypes.byref(rows), ctypes.byref(columns)))
    return rows.value, columns.value


def design_get_matrix(design: ffi.Handle, name: str, values: ffi.Array) -> None:
    with design.lock:
        ffi.check(library.dikin_design_get_matrix(design.pointer(), ffi.text(name, "name"),
            ffi.address(values), ffi.count(values=values)))


def design_write(design: ffi.Handle, path: ffi.Path) -> None:
    with design.lock:
        ffi.check(library.dikin_design_write(design.pointer(), ffi.path(path)))


def design_plot(design: ffi.Handle, path: ffi.Path) -> None:
    with design.lock:
        ffi.check(library.dikin_design_plot(design.pointer(), ffi.path(path)))


def design_write_code(design: ffi.Handle, path: ffi.Path, period: float) -> None:
    with design.lock:
        ffi.check(library.dikin_design_write_code(design.pointer(), ffi.path(path),
            ffi.double(period, "period")))


def tune_file(solver: ffi.Handle, path: ffi.Path) -> ffi.Handle:
    tuning = ctypes.c_void_p()
    with solver.lock:
        ffi.check(library.dikin_tune_file(solver.pointer(), ffi.path(path), ctypes.byref(tuning)))
    return ffi.Handle(tuning, library.dikin_tuning_free)


def tune_text(solver: ffi.Handle, text: str) -> ffi.Handle:
    tuning = ctypes.c_void_p()
    with solver.lock:
        ffi.check(library.dikin_tune_text(solver.pointer(), ffi.text(text, "text"),
            ctypes.byref(tuning)))
    return ffi.Handle(tuning, library.dikin_tuning_free)


def tuning_get_verdict(tuning: ffi.Handle) -> int:
    verdict = ctypes.c_int32()
    with tuning.lock:
        ffi.check(library.dikin_tuning_get_verdict(tuning.pointer(), ctypes.byref(verdict)))
    return verdict.value


def tuning_get_report(tuning: ffi.Handle) -> str:
    with tuning.lock:
        return ffi.decoded(library.dikin_tuning_get_report(tuning.pointer()))


def tuning_get_parameter(tuning: ffi.Handle, name: str) -> float:
    value = ctypes.c_double()
    with tuning.lock:
        ffi.check(library.dikin_tuning_get_parameter(tuning.pointer(), ffi.text(name, "name"),
            ctypes.byref(value)))
    return value.value


def tuning_get_goal(tuning: ffi.Handle, goal: int) -> tuple[float, float, float]:
    value = ctypes.c_double()
    ratio = ctypes.c_double()
    frequency = ctypes.c_double()
    with tuning.lock:
        ffi.check(library.dikin_tuning_get_goal(tuning.pointer(), ffi.int64(goal, "goal"),
            ctypes.byref(value), ctypes.byref(ratio), ctypes.byref(frequency)))
    return value.value, ratio.value, frequency.value


def tuning_write(tuning: ffi.Handle, path: ffi.Path) -> None:
    with tuning.lock:
        ffi.check(library.dikin_tuning_write(tuning.pointer(), ffi.path(path)))


def tuning_plot(tuning: ffi.Handle, path: ffi.Path) -> None:
    with tuning.lock:
        ffi.check(library.dikin_tuning_plot(tuning.pointer(), ffi.path(path)))


def tuning_write_code(tuning: ffi.Handle, path: ffi.Path, period: float) -> None:
    with tuning.lock:
        ffi.check(library.dikin_tuning_write_code(tuning.pointer(), ffi.path(path),
            ffi.double(period, "period")))


def truss_new(nodes: ArrayLike | None) -> ffi.Handle:
    nodes = ffi.matrix(nodes, "nodes")
    truss = ctypes.c_void_p()
    ffi.check(library.dikin_truss_new(ffi.address(nodes), ffi.extent(nodes, 0),
        ffi.extent(nodes, 1), ctypes.byref(truss)))
    return ffi.Handle(truss, library.dikin_truss_free)


def truss_read(path: ffi.Path) -> ffi.Handle:
    truss = ctypes.c_void_p()
    ffi.check(library.dikin_truss_read(ffi.path(path), ctypes.byref(truss)))
    return ffi.Handle(truss, library.dikin_truss_free)


def truss_add_bars(truss: ffi.Handle, first: ArrayLike | None, second: ArrayLike | None) -> None:
    first = ffi.int64s(first, "first")
    second = ffi.int64s(second, "second")
    with truss.lock:
        ffi.check(library.dikin_truss_add_bars(truss.pointer(), ffi.address(first),
            ffi.address(second), ffi.count(first=first, second=second)))


def truss_add_ground_structure(truss: ffi.Handle, longest: float) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_add_ground_structure(truss.pointer(),
            ffi.double(longest, "longest")))


def truss_add_support(truss: ffi.Handle, node: int, axes: int) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_add_support(truss.pointer(), ffi.int64(node, "node"),
            ffi.int32(axes, "axes")))


def truss_add_load_case(truss: ffi.Handle, nodes: ArrayLike | None, forces: ArrayLike | None,
        compliance_limit: float) -> None:
    nodes = ffi.int64s(nodes, "nodes")
    forces = ffi.matrix(forces, "forces")
    with truss.lock:
        ffi.check(library.dikin_truss_add_load_case(truss.pointer(), ffi.address(nodes),
            ffi.count(nodes=nodes), ffi.address(forces), ffi.extent(forces, 0),
            ffi.extent(forces, 1), ffi.double(compliance_limit, "compliance_limit")))


def truss_set_material(truss: ffi.Handle, modulus: float, density: float) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_set_material(truss.pointer(),
            ffi.double(modulus, "modulus"), ffi.double(density, "density")))


def truss_set_volume_bounds(truss: ffi.Handle, lower: ArrayLike | None,
        upper: ArrayLike | None) -> None:
    lower = ffi.doubles(lower, "lower")
    upper = ffi.doubles(upper, "upper")
    with truss.lock:
        ffi.check(library.dikin_truss_set_volume_bounds(truss.pointer(), ffi.address(lower),
            ffi.address(upper), ffi.count(lower=lower, upper=upper)))


def truss_set_lowest_frequency(truss: ffi.Handle, frequency: float) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_set_lowest_frequency(truss.pointer(),
            ffi.double(frequency, "frequency")))


def truss_add_mass(truss: ffi.Handle, node: int, mass: float) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_add_mass(truss.pointer(), ffi.int64(node, "node"),
            ffi.double(mass, "mass")))


def solve_truss(solver: ffi.Handle, truss: ffi.Handle) -> None:
    with solver.lock, truss.lock:
        ffi.check(library.dikin_solve_truss(solver.pointer(), truss.pointer()))


def truss_make_problem(truss: ffi.Handle) -> tuple[float, ffi.Handle]:
    volume_unit = ctypes.c_double()
    problem = ctypes.c_void_p()
    with truss.lock:
        ffi.check(library.dikin_truss_make_problem(truss.pointer(), ctypes.byref(volume_unit),
            ctypes.byref(problem)))
    return volume_unit.value, ffi.Handle(problem, library.dikin_problem_free)


def truss_get_bar_count(truss: ffi.Handle) -> int:
    bars = ctypes.c_int64()
    with truss.lock:
        ffi.check(library.dikin_truss_get_bar_count(truss.pointer(), ctypes.byref(bars)))
    return bars.value


def truss_get_bars(truss: ffi.Handle, first: ffi.Indices, second: ffi.Indices) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_get_bars(truss.pointer(), ffi.address(first),
            ffi.address(second), ffi.count(first=first, second=second)))


def truss_get_volumes(truss: ffi.Handle, volumes: ffi.Array) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_get_volumes(truss.pointer(), ffi.address(volumes),
            ffi.count(volumes=volumes)))


def truss_get_displacements(truss: ffi.Handle, load_case: int, displacements: ffi.Array) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_get_displacements(truss.pointer(),
            ffi.int64(load_case, "load_case"), ffi.address(displacements),
            ffi.count(displacements=displacements)))


def truss_get_forces(truss: ffi.Handle, load_case: int, forces: ffi.Array) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_get_forces(truss.pointer(),
            ffi.int64(load_case, "load_case"), ffi.address(forces), ffi.count(forces=forces)))


def truss_get_compliance(truss: ffi.Handle, load_case: int) -> float:
    compliance = ctypes.c_double()
    with truss.lock:
        ffi.check(library.dikin_truss_get_compliance(truss.pointer(),
            ffi.int64(load_case, "load_case"), ctypes.byref(compliance)))
    return compliance.value


def truss_write_design(truss: ffi.Handle, path: ffi.Path) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_write_design(truss.pointer(), ffi.path(path)))


def truss_plot(truss: ffi.Handle, path: ffi.Path) -> None:
    with truss.lock:
        ffi.check(library.dikin_truss_plot(truss.pointer(), ffi.path(path)))


def problem_update_cone(problem: ffi.Handle, cone: int, constant: ArrayLike | None,
        rows: ArrayLike | None, variables: ArrayLike | None, values: ArrayLike | None) -> None:
    constant = ffi.doubles(constant, "constant")
    rows = ffi.int64s(rows, "rows")
    variables = ffi.int64s(variables, "variables")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_update_cone(problem.pointer(), ffi.int64(cone, "cone"),
            ffi.address(constant), ffi.count(constant=constant), ffi.address(rows),
            ffi.address(variables), ffi.address(values), ffi.count(rows=rows, variables=variables,
            values=values)))


def problem_update_lmi_entries(problem: ffi.Handle, lmi: int, variables: ArrayLike | None,
        rows: ArrayLike | None, columns: ArrayLike | None, values: ArrayLike | None) -> None:
    variables = ffi.int64s(variables, "variables")
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_update_lmi_entries(problem.pointer(),
            ffi.int64(lmi, "lmi"), ffi.address(variables), ffi.address(rows),
            ffi.address(columns), ffi.address(values), ffi.count(variables=variables, rows=rows,
            columns=columns, values=values)))


def problem_update_lmi_imaginary_entries(problem: ffi.Handle, lmi: int,
        variables: ArrayLike | None, rows: ArrayLike | None, columns: ArrayLike | None,
        values: ArrayLike | None) -> None:
    variables = ffi.int64s(variables, "variables")
    rows = ffi.int64s(rows, "rows")
    columns = ffi.int64s(columns, "columns")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_update_lmi_imaginary_entries(problem.pointer(),
            ffi.int64(lmi, "lmi"), ffi.address(variables), ffi.address(rows),
            ffi.address(columns), ffi.address(values), ffi.count(variables=variables, rows=rows,
            columns=columns, values=values)))


def problem_update_lmi_rank_one(problem: ffi.Handle, lmi: int, term: int, weight: float,
        rows: ArrayLike | None, values: ArrayLike | None) -> None:
    rows = ffi.int64s(rows, "rows")
    values = ffi.doubles(values, "values")
    with problem.lock:
        ffi.check(library.dikin_problem_update_lmi_rank_one(problem.pointer(),
            ffi.int64(lmi, "lmi"), ffi.int64(term, "term"), ffi.double(weight, "weight"),
            ffi.address(rows), ffi.address(values), ffi.count(rows=rows, values=values)))


def problem_update_lmi_term(problem: ffi.Handle, lmi: int, term: int, left: ArrayLike | None,
        right: ArrayLike | None) -> None:
    left = ffi.doubles(left, "left")
    right = ffi.doubles(right, "right")
    with problem.lock:
        ffi.check(library.dikin_problem_update_lmi_term(problem.pointer(), ffi.int64(lmi, "lmi"),
            ffi.int64(term, "term"), ffi.address(left), ffi.count(left=left), ffi.address(right),
            ffi.count(right=right)))
