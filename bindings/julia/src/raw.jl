# Generated from dikin.h by `make bindings`; that header documents each call. Indices start at 0.
module Raw

include("library.jl")

const DIKIN_OK = 0
const DIKIN_ERROR_ARGUMENT = 1
const DIKIN_ERROR_OPTION = 2
const DIKIN_ERROR_FILE = 3
const DIKIN_ERROR_FORMAT = 4
const DIKIN_ERROR_MEMORY = 5
const DIKIN_ERROR_UNSUPPORTED = 6
const DIKIN_ERROR_NO_RESULT = 7
const DIKIN_ERROR_CALLBACK = 8
const DIKIN_ERROR_INTERNAL = 9
const DIKIN_MINIMISE = 0
const DIKIN_MAXIMISE = 1
const DIKIN_CONE_PLAIN = 0
const DIKIN_CONE_ROTATED = 1
const DIKIN_CONE_EXPONENTIAL = 2
const DIKIN_CONE_POWER = 3
const DIKIN_LMI_SYMMETRIC = 0
const DIKIN_LMI_DIAGONAL = 1
const DIKIN_LMI_HERMITIAN = 2
const DIKIN_MATRIX_SYMMETRIC = 0
const DIKIN_MATRIX_FULL = 1
const DIKIN_MATRIX_DIAGONAL = 2
const DIKIN_MATRIX_SCALAR = 3
const DIKIN_STATUS_OPTIMAL = 0
const DIKIN_STATUS_LOCALLY_OPTIMAL = 1
const DIKIN_STATUS_INFEASIBLE = 2
const DIKIN_STATUS_UNBOUNDED = 3
const DIKIN_STATUS_NEAR_OPTIMAL = 4
const DIKIN_STATUS_LOCALLY_INFEASIBLE = 5
const DIKIN_STATUS_ITERATION_LIMIT = 6
const DIKIN_STATUS_TIME_LIMIT = 7
const DIKIN_STATUS_CANCELLED = 8
const DIKIN_STATUS_STALLED = 9
const DIKIN_UNCERTAINTY_REPEATED = 0
const DIKIN_UNCERTAINTY_FULL = 1
const DIKIN_FULL_ORDER = -1
const DIKIN_VERDICT_VERIFIED = 0
const DIKIN_VERDICT_NOT_FOUND = 1
const DIKIN_VERDICT_NOT_STABILISABLE = 2
const DIKIN_VERDICT_NOT_DETECTABLE = 3
const DIKIN_VERDICT_NOT_VERIFIED = 4
const DIKIN_VERDICT_GOALS_MISSED = 5
const DIKIN_AXIS_X = 1
const DIKIN_AXIS_Y = 2
const DIKIN_AXIS_Z = 4
const DIKIN_CONSTANT = -1

dikin_last_error() =
    ccall((:dikin_last_error, library), Cstring,
          ())

dikin_problem_new(problem) =
    ccall((:dikin_problem_new, library), Int32,
          (Ptr{Ptr{Cvoid}},), problem)

dikin_problem_read(path, problem) =
    ccall((:dikin_problem_read, library), Int32,
          (Cstring, Ptr{Ptr{Cvoid}},), path, problem)

dikin_problem_write(problem, path) =
    ccall((:dikin_problem_write, library), Int32,
          (Ptr{Cvoid}, Cstring,), problem, path)

dikin_problem_free(problem) =
    ccall((:dikin_problem_free, library), Cvoid,
          (Ptr{Cvoid},), problem)

dikin_problem_add_variables(problem, number, first) =
    ccall((:dikin_problem_add_variables, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64},), problem, number, first)

dikin_problem_set_cost(problem, first, cost, count) =
    ccall((:dikin_problem_set_cost, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), problem, first, cost, count)

dikin_problem_set_constant(problem, constant) =
    ccall((:dikin_problem_set_constant, library), Int32,
          (Ptr{Cvoid}, Float64,), problem, constant)

dikin_problem_set_sense(problem, sense) =
    ccall((:dikin_problem_set_sense, library), Int32,
          (Ptr{Cvoid}, Int32,), problem, sense)

dikin_problem_set_bounds(problem, first, lower, upper, count) =
    ccall((:dikin_problem_set_bounds, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Int64,), problem, first, lower, upper, count)

dikin_problem_add_rows(problem, lower, upper, row_count, rows, variables, values, count, first) =
    ccall((:dikin_problem_add_rows, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64, Ptr{Int64},), problem, lower, upper, row_count, rows, variables, values, count, first)

dikin_problem_set_row_bounds(problem, first, lower, upper, count) =
    ccall((:dikin_problem_set_row_bounds, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Int64,), problem, first, lower, upper, count)

dikin_problem_add_cone(problem, kind, constant, constant_count, rows, variables, values, count, cone) =
    ccall((:dikin_problem_add_cone, library), Int32,
          (Ptr{Cvoid}, Int32, Ptr{Float64}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64, Ptr{Int64},), problem, kind, constant, constant_count, rows, variables, values, count, cone)

dikin_problem_add_power_cone(problem, exponents, exponents_count, constant, constant_count, rows, variables, values, count, cone) =
    ccall((:dikin_problem_add_power_cone, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Ptr{Float64}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64, Ptr{Int64},), problem, exponents, exponents_count, constant, constant_count, rows, variables, values, count, cone)

dikin_problem_set_start(problem, x, count) =
    ccall((:dikin_problem_set_start, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64,), problem, x, count)

dikin_problem_get_sizes(problem, variables, rows, cones, lmis, matrices) =
    ccall((:dikin_problem_get_sizes, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Int64},), problem, variables, rows, cones, lmis, matrices)

dikin_problem_get_cone_shape(problem, cone, kind, size) =
    ccall((:dikin_problem_get_cone_shape, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int32}, Ptr{Int64},), problem, cone, kind, size)

dikin_problem_set_quadratic(problem, rows, columns, values, count) =
    ccall((:dikin_problem_set_quadratic, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, rows, columns, values, count)

dikin_problem_set_dense_quadratic(problem, h, h_rows, h_columns) =
    ccall((:dikin_problem_set_dense_quadratic, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Int64,), problem, h, h_rows, h_columns)

dikin_problem_add_quadratic_constraint(problem, rows, columns, values, count, variables, coefficients, linear_count, upper, cone) =
    ccall((:dikin_problem_add_quadratic_constraint, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64, Ptr{Int64}, Ptr{Float64}, Int64, Float64, Ptr{Int64},), problem, rows, columns, values, count, variables, coefficients, linear_count, upper, cone)

dikin_problem_update_quadratic(problem, rows, columns, values, count) =
    ccall((:dikin_problem_update_quadratic, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, rows, columns, values, count)

dikin_problem_update_rows(problem, rows, variables, values, count) =
    ccall((:dikin_problem_update_rows, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, rows, variables, values, count)

dikin_problem_add_lmi(problem, kind, size, lmi) =
    ccall((:dikin_problem_add_lmi, library), Int32,
          (Ptr{Cvoid}, Int32, Int64, Ptr{Int64},), problem, kind, size, lmi)

dikin_problem_add_lmi_entries(problem, lmi, variables, rows, columns, values, count) =
    ccall((:dikin_problem_add_lmi_entries, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, lmi, variables, rows, columns, values, count)

dikin_problem_add_lmi_imaginary_entries(problem, lmi, variables, rows, columns, values, count) =
    ccall((:dikin_problem_add_lmi_imaginary_entries, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, lmi, variables, rows, columns, values, count)

dikin_problem_add_lmi_dense(problem, lmi, variable, values, count) =
    ccall((:dikin_problem_add_lmi_dense, library), Int32,
          (Ptr{Cvoid}, Int64, Int64, Ptr{Float64}, Int64,), problem, lmi, variable, values, count)

dikin_problem_add_lmi_rank_one(problem, lmi, variable, weight, rows, values, count) =
    ccall((:dikin_problem_add_lmi_rank_one, library), Int32,
          (Ptr{Cvoid}, Int64, Int64, Float64, Ptr{Int64}, Ptr{Float64}, Int64,), problem, lmi, variable, weight, rows, values, count)

dikin_problem_set_lmi_start(problem, lmi, slack, dual, count) =
    ccall((:dikin_problem_set_lmi_start, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Int64,), problem, lmi, slack, dual, count)

dikin_problem_get_lmi_shape(problem, lmi, kind, size) =
    ccall((:dikin_problem_get_lmi_shape, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int32}, Ptr{Int64},), problem, lmi, kind, size)

dikin_problem_add_log_det_cost(problem, lmi, weight) =
    ccall((:dikin_problem_add_log_det_cost, library), Int32,
          (Ptr{Cvoid}, Int64, Float64,), problem, lmi, weight)

dikin_problem_add_matrix_log_det_cost(problem, matrix, weight) =
    ccall((:dikin_problem_add_matrix_log_det_cost, library), Int32,
          (Ptr{Cvoid}, Int64, Float64,), problem, matrix, weight)

dikin_problem_add_matrix(problem, name, kind, rows, columns, matrix) =
    ccall((:dikin_problem_add_matrix, library), Int32,
          (Ptr{Cvoid}, Cstring, Int32, Int64, Int64, Ptr{Int64},), problem, name, kind, rows, columns, matrix)

dikin_problem_add_block_matrix(problem, name, kinds, rows, columns, count, matrix) =
    ccall((:dikin_problem_add_block_matrix, library), Int32,
          (Ptr{Cvoid}, Cstring, Ptr{Int32}, Ptr{Int64}, Ptr{Int64}, Int64, Ptr{Int64},), problem, name, kinds, rows, columns, count, matrix)

dikin_problem_add_pattern_matrix(problem, name, height, width, variables, rows, columns, weights, count, matrix) =
    ccall((:dikin_problem_add_pattern_matrix, library), Int32,
          (Ptr{Cvoid}, Cstring, Int64, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64, Ptr{Int64},), problem, name, height, width, variables, rows, columns, weights, count, matrix)

dikin_problem_add_matrix_cost(problem, matrix, cost, count) =
    ccall((:dikin_problem_add_matrix_cost, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), problem, matrix, cost, count)

dikin_problem_add_lmi_term(problem, lmi, row, column, left, left_rows, left_columns, matrix, right, right_rows, right_columns) =
    ccall((:dikin_problem_add_lmi_term, library), Int32,
          (Ptr{Cvoid}, Int64, Int64, Int64, Ptr{Float64}, Int64, Int64, Int64, Ptr{Float64}, Int64, Int64,), problem, lmi, row, column, left, left_rows, left_columns, matrix, right, right_rows, right_columns)

dikin_problem_get_matrix_shape(problem, matrix, rows, columns) =
    ccall((:dikin_problem_get_matrix_shape, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64}, Ptr{Int64},), problem, matrix, rows, columns)

dikin_problem_add_lmi_bilinear_entries(problem, lmi, first_variables, second_variables, rows, columns, values, count) =
    ccall((:dikin_problem_add_lmi_bilinear_entries, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, lmi, first_variables, second_variables, rows, columns, values, count)

dikin_problem_add_lmi_product(problem, lmi, row, column, left, left_rows, left_columns, first_matrix, first_transposed, middle, middle_rows, middle_columns, second_matrix, second_transposed, right, right_rows, right_columns) =
    ccall((:dikin_problem_add_lmi_product, library), Int32,
          (Ptr{Cvoid}, Int64, Int64, Int64, Ptr{Float64}, Int64, Int64, Int64, Int32, Ptr{Float64}, Int64, Int64, Int64, Int32, Ptr{Float64}, Int64, Int64,), problem, lmi, row, column, left, left_rows, left_columns, first_matrix, first_transposed, middle, middle_rows, middle_columns, second_matrix, second_transposed, right, right_rows, right_columns)

dikin_problem_set_cost_callback(problem, callback, data) =
    ccall((:dikin_problem_set_cost_callback, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid},), problem, callback, data)

dikin_problem_set_equalities_callback(problem, number, callback, data) =
    ccall((:dikin_problem_set_equalities_callback, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Cvoid}, Ptr{Cvoid},), problem, number, callback, data)

dikin_problem_set_hessian_callback(problem, callback, data) =
    ccall((:dikin_problem_set_hessian_callback, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid},), problem, callback, data)

dikin_version() =
    ccall((:dikin_version, library), Cstring,
          ())

dikin_solver_new(solver) =
    ccall((:dikin_solver_new, library), Int32,
          (Ptr{Ptr{Cvoid}},), solver)

dikin_solver_free(solver) =
    ccall((:dikin_solver_free, library), Cvoid,
          (Ptr{Cvoid},), solver)

dikin_solver_set(solver, option, value) =
    ccall((:dikin_solver_set, library), Int32,
          (Ptr{Cvoid}, Cstring, Cstring,), solver, option, value)

dikin_solve(solver, problem) =
    ccall((:dikin_solve, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid},), solver, problem)

dikin_solver_write(solver, path) =
    ccall((:dikin_solver_write, library), Int32,
          (Ptr{Cvoid}, Cstring,), solver, path)

dikin_solver_set_log_callback(solver, callback, data) =
    ccall((:dikin_solver_set_log_callback, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid},), solver, callback, data)

dikin_solver_set_progress_callback(solver, callback, data) =
    ccall((:dikin_solver_set_progress_callback, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid},), solver, callback, data)

dikin_progress_get(progress, name, value) =
    ccall((:dikin_progress_get, library), Int32,
          (Ptr{Cvoid}, Cstring, Ptr{Float64},), progress, name, value)

dikin_status_name(status) =
    ccall((:dikin_status_name, library), Cstring,
          (Int32,), status)

dikin_solver_get_status(solver, status) =
    ccall((:dikin_solver_get_status, library), Int32,
          (Ptr{Cvoid}, Ptr{Int32},), solver, status)

dikin_solver_get_objective(solver, objective) =
    ccall((:dikin_solver_get_objective, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64},), solver, objective)

dikin_solver_get_dual_objective(solver, objective) =
    ccall((:dikin_solver_get_dual_objective, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64},), solver, objective)

dikin_solver_get_iterations(solver, iterations) =
    ccall((:dikin_solver_get_iterations, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64},), solver, iterations)

dikin_solver_get_cg_iterations(solver, iterations) =
    ccall((:dikin_solver_get_cg_iterations, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64},), solver, iterations)

dikin_solver_get_seconds(solver, seconds) =
    ccall((:dikin_solver_get_seconds, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64},), solver, seconds)

dikin_solver_get_engine(solver) =
    ccall((:dikin_solver_get_engine, library), Cstring,
          (Ptr{Cvoid},), solver)

dikin_solver_get_gave_way(solver, gave_way) =
    ccall((:dikin_solver_get_gave_way, library), Int32,
          (Ptr{Cvoid}, Ptr{Int32},), solver, gave_way)

dikin_solver_get_errors(solver, errors, count) =
    ccall((:dikin_solver_get_errors, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64,), solver, errors, count)

dikin_solver_get_proof(solver, lower_bound, upper_bound, feasible, infeasible) =
    ccall((:dikin_solver_get_proof, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}, Ptr{Int32}, Ptr{Int32},), solver, lower_bound, upper_bound, feasible, infeasible)

dikin_solver_get_x(solver, x, count) =
    ccall((:dikin_solver_get_x, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64,), solver, x, count)

dikin_solver_get_row_values(solver, values, count) =
    ccall((:dikin_solver_get_row_values, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64,), solver, values, count)

dikin_solver_get_row_duals(solver, duals, count) =
    ccall((:dikin_solver_get_row_duals, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64,), solver, duals, count)

dikin_solver_get_bound_duals(solver, duals, count) =
    ccall((:dikin_solver_get_bound_duals, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64,), solver, duals, count)

dikin_solver_get_equality_duals(solver, duals, count) =
    ccall((:dikin_solver_get_equality_duals, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64,), solver, duals, count)

dikin_solver_get_cone_slack(solver, cone, slack, count) =
    ccall((:dikin_solver_get_cone_slack, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), solver, cone, slack, count)

dikin_solver_get_cone_dual(solver, cone, dual, count) =
    ccall((:dikin_solver_get_cone_dual, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), solver, cone, dual, count)

dikin_solver_get_lmi_slack(solver, lmi, slack, count) =
    ccall((:dikin_solver_get_lmi_slack, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), solver, lmi, slack, count)

dikin_solver_get_lmi_dual(solver, lmi, dual, count) =
    ccall((:dikin_solver_get_lmi_dual, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), solver, lmi, dual, count)

dikin_solver_get_lmi_dual_is_factor(solver, lmi, is_factor) =
    ccall((:dikin_solver_get_lmi_dual_is_factor, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int32},), solver, lmi, is_factor)

dikin_solver_get_lmi_dual_width(solver, lmi, width) =
    ccall((:dikin_solver_get_lmi_dual_width, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64},), solver, lmi, width)

dikin_solver_get_lmi_dual_factor(solver, lmi, values, count) =
    ccall((:dikin_solver_get_lmi_dual_factor, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), solver, lmi, values, count)

dikin_solver_get_lmi_ranks(solver, lmi, slack_rank, dual_rank, strictly_complementary) =
    ccall((:dikin_solver_get_lmi_ranks, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Int32},), solver, lmi, slack_rank, dual_rank, strictly_complementary)

dikin_solver_get_matrix(solver, matrix, values, count) =
    ccall((:dikin_solver_get_matrix, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), solver, matrix, values, count)

dikin_solver_derivative(solver, cost, cost_count, bounds, bounds_count, row_bounds, row_bounds_count, dx, dx_count) =
    ccall((:dikin_solver_derivative, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Ptr{Float64}, Int64, Ptr{Float64}, Int64, Ptr{Float64}, Int64,), solver, cost, cost_count, bounds, bounds_count, row_bounds, row_bounds_count, dx, dx_count)

dikin_solver_adjoint(solver, weights, weights_count, cost, cost_count, bounds, bounds_count, row_bounds, row_bounds_count) =
    ccall((:dikin_solver_adjoint, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Ptr{Float64}, Int64, Ptr{Float64}, Int64, Ptr{Float64}, Int64,), solver, weights, weights_count, cost, cost_count, bounds, bounds_count, row_bounds, row_bounds_count)

dikin_solve_strict(solver, problem, lmis, count, enough, margin) =
    ccall((:dikin_solve_strict, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Int64}, Int64, Float64, Ptr{Float64},), solver, problem, lmis, count, enough, margin)

dikin_solve_eigenvalue(solver, problem, numerators, denominators, count, eigenvalue) =
    ccall((:dikin_solve_eigenvalue, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Int64, Ptr{Float64},), solver, problem, numerators, denominators, count, eigenvalue)

dikin_control_lyapunov(solver, a, a_rows, a_columns, p, p_count, status) =
    ccall((:dikin_control_lyapunov, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Ptr{Int32},), solver, a, a_rows, a_columns, p, p_count, status)

dikin_control_decay_rate(solver, a, a_rows, a_columns, rate, p, p_count, status) =
    ccall((:dikin_control_decay_rate, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Ptr{Float64}, Int64, Ptr{Int32},), solver, a, a_rows, a_columns, rate, p, p_count, status)

dikin_control_peak_bound(solver, a, a_rows, a_columns, c, c_rows, c_columns, bound, p, p_count, status) =
    ccall((:dikin_control_peak_bound, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Ptr{Float64}, Int64, Ptr{Int32},), solver, a, a_rows, a_columns, c, c_rows, c_columns, bound, p, p_count, status)

dikin_control_riccati(solver, a, a_rows, a_columns, b, b_rows, b_columns, q, q_rows, q_columns, r, r_rows, r_columns, cost, cost_rows, cost_columns, p, p_count, status) =
    ccall((:dikin_control_riccati, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Ptr{Int32},), solver, a, a_rows, a_columns, b, b_rows, b_columns, q, q_rows, q_columns, r, r_rows, r_columns, cost, cost_rows, cost_columns, p, p_count, status)

dikin_control_gain_bound(solver, a, a_rows, a_columns, b, b_rows, b_columns, c, c_rows, c_columns, d, d_rows, d_columns, bound, p, p_count, status) =
    ccall((:dikin_control_gain_bound, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Ptr{Float64}, Int64, Ptr{Int32},), solver, a, a_rows, a_columns, b, b_rows, b_columns, c, c_rows, c_columns, d, d_rows, d_columns, bound, p, p_count, status)

dikin_control_state_feedback(solver, a, a_rows, a_columns, b, b_rows, b_columns, rate, gain, gain_count, p, p_count, status) =
    ccall((:dikin_control_state_feedback, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Float64, Ptr{Float64}, Int64, Ptr{Float64}, Int64, Ptr{Int32},), solver, a, a_rows, a_columns, b, b_rows, b_columns, rate, gain, gain_count, p, p_count, status)

dikin_plant_new(plant) =
    ccall((:dikin_plant_new, library), Int32,
          (Ptr{Ptr{Cvoid}},), plant)

dikin_plant_read(path, plant) =
    ccall((:dikin_plant_read, library), Int32,
          (Cstring, Ptr{Ptr{Cvoid}},), path, plant)

dikin_plant_free(plant) =
    ccall((:dikin_plant_free, library), Cvoid,
          (Ptr{Cvoid},), plant)

dikin_plant_set_matrix(plant, name, matrix, matrix_rows, matrix_columns) =
    ccall((:dikin_plant_set_matrix, library), Int32,
          (Ptr{Cvoid}, Cstring, Ptr{Float64}, Int64, Int64,), plant, name, matrix, matrix_rows, matrix_columns)

dikin_plant_set_period(plant, period) =
    ccall((:dikin_plant_set_period, library), Int32,
          (Ptr{Cvoid}, Float64,), plant, period)

dikin_plant_add_uncertainty(plant, kind, rows, columns) =
    ccall((:dikin_plant_add_uncertainty, library), Int32,
          (Ptr{Cvoid}, Int32, Int64, Int64,), plant, kind, rows, columns)

dikin_hinf_synthesise(solver, plant, order, design) =
    ccall((:dikin_hinf_synthesise, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Ptr{Cvoid}},), solver, plant, order, design)

dikin_hinf_analyse(solver, plant, ak, ak_rows, ak_columns, bk, bk_rows, bk_columns, ck, ck_rows, ck_columns, dk, dk_rows, dk_columns, design) =
    ccall((:dikin_hinf_analyse, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Ptr{Cvoid}},), solver, plant, ak, ak_rows, ak_columns, bk, bk_rows, bk_columns, ck, ck_rows, ck_columns, dk, dk_rows, dk_columns, design)

dikin_hinf_scheduling_bound(solver, plant, gamma) =
    ccall((:dikin_hinf_scheduling_bound, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Float64},), solver, plant, gamma)

dikin_hinf_norm(a, a_rows, a_columns, b, b_rows, b_columns, c, c_rows, c_columns, d, d_rows, d_columns, norm, frequency) =
    ccall((:dikin_hinf_norm, library), Int32,
          (Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Ptr{Float64},), a, a_rows, a_columns, b, b_rows, b_columns, c, c_rows, c_columns, d, d_rows, d_columns, norm, frequency)

dikin_hinf_sampled_norm(a, a_rows, a_columns, b, b_rows, b_columns, c, c_rows, c_columns, d, d_rows, d_columns, period, norm, frequency) =
    ccall((:dikin_hinf_sampled_norm, library), Int32,
          (Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Float64, Ptr{Float64}, Ptr{Float64},), a, a_rows, a_columns, b, b_rows, b_columns, c, c_rows, c_columns, d, d_rows, d_columns, period, norm, frequency)

dikin_h2_synthesise(solver, plant, order, design) =
    ccall((:dikin_h2_synthesise, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Ptr{Cvoid}},), solver, plant, order, design)

dikin_h2_analyse(solver, plant, ak, ak_rows, ak_columns, bk, bk_rows, bk_columns, ck, ck_rows, ck_columns, dk, dk_rows, dk_columns, design) =
    ccall((:dikin_h2_analyse, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Ptr{Cvoid}},), solver, plant, ak, ak_rows, ak_columns, bk, bk_rows, bk_columns, ck, ck_rows, ck_columns, dk, dk_rows, dk_columns, design)

dikin_h2_norm(a, a_rows, a_columns, b, b_rows, b_columns, c, c_rows, c_columns, d, d_rows, d_columns, period, norm) =
    ccall((:dikin_h2_norm, library), Int32,
          (Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Int64, Float64, Ptr{Float64},), a, a_rows, a_columns, b, b_rows, b_columns, c, c_rows, c_columns, d, d_rows, d_columns, period, norm)

dikin_verdict_name(verdict) =
    ccall((:dikin_verdict_name, library), Cstring,
          (Int32,), verdict)

dikin_design_free(design) =
    ccall((:dikin_design_free, library), Cvoid,
          (Ptr{Cvoid},), design)

dikin_design_get_verdict(design, verdict) =
    ccall((:dikin_design_get_verdict, library), Int32,
          (Ptr{Cvoid}, Ptr{Int32},), design, verdict)

dikin_design_get_message(design) =
    ccall((:dikin_design_get_message, library), Cstring,
          (Ptr{Cvoid},), design)

dikin_design_get_gamma(design, gamma) =
    ccall((:dikin_design_get_gamma, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64},), design, gamma)

dikin_design_get_lower_bound(design, bound) =
    ccall((:dikin_design_get_lower_bound, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64},), design, bound)

dikin_design_get_fastest_pole(design, speed) =
    ccall((:dikin_design_get_fastest_pole, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64},), design, speed)

dikin_design_get_iterations(design, iterations) =
    ccall((:dikin_design_get_iterations, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64},), design, iterations)

dikin_design_get_seconds(design, seconds) =
    ccall((:dikin_design_get_seconds, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64},), design, seconds)

dikin_design_get_matrix_shape(design, name, rows, columns) =
    ccall((:dikin_design_get_matrix_shape, library), Int32,
          (Ptr{Cvoid}, Cstring, Ptr{Int64}, Ptr{Int64},), design, name, rows, columns)

dikin_design_get_matrix(design, name, values, count) =
    ccall((:dikin_design_get_matrix, library), Int32,
          (Ptr{Cvoid}, Cstring, Ptr{Float64}, Int64,), design, name, values, count)

dikin_design_write(design, path) =
    ccall((:dikin_design_write, library), Int32,
          (Ptr{Cvoid}, Cstring,), design, path)

dikin_design_plot(design, path) =
    ccall((:dikin_design_plot, library), Int32,
          (Ptr{Cvoid}, Cstring,), design, path)

dikin_design_write_code(design, path, period) =
    ccall((:dikin_design_write_code, library), Int32,
          (Ptr{Cvoid}, Cstring, Float64,), design, path, period)

dikin_tune_file(solver, path, tuning) =
    ccall((:dikin_tune_file, library), Int32,
          (Ptr{Cvoid}, Cstring, Ptr{Ptr{Cvoid}},), solver, path, tuning)

dikin_tune_text(solver, text, tuning) =
    ccall((:dikin_tune_text, library), Int32,
          (Ptr{Cvoid}, Cstring, Ptr{Ptr{Cvoid}},), solver, text, tuning)

dikin_tuning_free(tuning) =
    ccall((:dikin_tuning_free, library), Cvoid,
          (Ptr{Cvoid},), tuning)

dikin_tuning_get_verdict(tuning, verdict) =
    ccall((:dikin_tuning_get_verdict, library), Int32,
          (Ptr{Cvoid}, Ptr{Int32},), tuning, verdict)

dikin_tuning_get_report(tuning) =
    ccall((:dikin_tuning_get_report, library), Cstring,
          (Ptr{Cvoid},), tuning)

dikin_tuning_get_parameter(tuning, name, value) =
    ccall((:dikin_tuning_get_parameter, library), Int32,
          (Ptr{Cvoid}, Cstring, Ptr{Float64},), tuning, name, value)

dikin_tuning_get_goal(tuning, goal, value, ratio, frequency) =
    ccall((:dikin_tuning_get_goal, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Ptr{Float64},), tuning, goal, value, ratio, frequency)

dikin_tuning_write(tuning, path) =
    ccall((:dikin_tuning_write, library), Int32,
          (Ptr{Cvoid}, Cstring,), tuning, path)

dikin_tuning_plot(tuning, path) =
    ccall((:dikin_tuning_plot, library), Int32,
          (Ptr{Cvoid}, Cstring,), tuning, path)

dikin_tuning_write_code(tuning, path, period) =
    ccall((:dikin_tuning_write_code, library), Int32,
          (Ptr{Cvoid}, Cstring, Float64,), tuning, path, period)

dikin_truss_new(nodes, nodes_rows, nodes_columns, truss) =
    ccall((:dikin_truss_new, library), Int32,
          (Ptr{Float64}, Int64, Int64, Ptr{Ptr{Cvoid}},), nodes, nodes_rows, nodes_columns, truss)

dikin_truss_read(path, truss) =
    ccall((:dikin_truss_read, library), Int32,
          (Cstring, Ptr{Ptr{Cvoid}},), path, truss)

dikin_truss_free(truss) =
    ccall((:dikin_truss_free, library), Cvoid,
          (Ptr{Cvoid},), truss)

dikin_truss_add_bars(truss, first, second, count) =
    ccall((:dikin_truss_add_bars, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Int64,), truss, first, second, count)

dikin_truss_add_ground_structure(truss, longest) =
    ccall((:dikin_truss_add_ground_structure, library), Int32,
          (Ptr{Cvoid}, Float64,), truss, longest)

dikin_truss_add_support(truss, node, axes) =
    ccall((:dikin_truss_add_support, library), Int32,
          (Ptr{Cvoid}, Int64, Int32,), truss, node, axes)

dikin_truss_add_load_case(truss, nodes, nodes_count, forces, forces_rows, forces_columns, compliance_limit) =
    ccall((:dikin_truss_add_load_case, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64}, Int64, Ptr{Float64}, Int64, Int64, Float64,), truss, nodes, nodes_count, forces, forces_rows, forces_columns, compliance_limit)

dikin_truss_set_material(truss, modulus, density) =
    ccall((:dikin_truss_set_material, library), Int32,
          (Ptr{Cvoid}, Float64, Float64,), truss, modulus, density)

dikin_truss_set_volume_bounds(truss, lower, upper, count) =
    ccall((:dikin_truss_set_volume_bounds, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Ptr{Float64}, Int64,), truss, lower, upper, count)

dikin_truss_set_lowest_frequency(truss, frequency) =
    ccall((:dikin_truss_set_lowest_frequency, library), Int32,
          (Ptr{Cvoid}, Float64,), truss, frequency)

dikin_truss_add_mass(truss, node, mass) =
    ccall((:dikin_truss_add_mass, library), Int32,
          (Ptr{Cvoid}, Int64, Float64,), truss, node, mass)

dikin_solve_truss(solver, truss) =
    ccall((:dikin_solve_truss, library), Int32,
          (Ptr{Cvoid}, Ptr{Cvoid},), solver, truss)

dikin_truss_make_problem(truss, volume_unit, problem) =
    ccall((:dikin_truss_make_problem, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Ptr{Ptr{Cvoid}},), truss, volume_unit, problem)

dikin_truss_get_bar_count(truss, bars) =
    ccall((:dikin_truss_get_bar_count, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64},), truss, bars)

dikin_truss_get_bars(truss, first, second, count) =
    ccall((:dikin_truss_get_bars, library), Int32,
          (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Int64,), truss, first, second, count)

dikin_truss_get_volumes(truss, volumes, count) =
    ccall((:dikin_truss_get_volumes, library), Int32,
          (Ptr{Cvoid}, Ptr{Float64}, Int64,), truss, volumes, count)

dikin_truss_get_displacements(truss, load_case, displacements, count) =
    ccall((:dikin_truss_get_displacements, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), truss, load_case, displacements, count)

dikin_truss_get_forces(truss, load_case, forces, count) =
    ccall((:dikin_truss_get_forces, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64,), truss, load_case, forces, count)

dikin_truss_get_compliance(truss, load_case, compliance) =
    ccall((:dikin_truss_get_compliance, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64},), truss, load_case, compliance)

dikin_truss_write_design(truss, path) =
    ccall((:dikin_truss_write_design, library), Int32,
          (Ptr{Cvoid}, Cstring,), truss, path)

dikin_truss_plot(truss, path) =
    ccall((:dikin_truss_plot, library), Int32,
          (Ptr{Cvoid}, Cstring,), truss, path)

dikin_problem_update_cone(problem, cone, constant, constant_count, rows, variables, values, count) =
    ccall((:dikin_problem_update_cone, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, cone, constant, constant_count, rows, variables, values, count)

dikin_problem_update_lmi_entries(problem, lmi, variables, rows, columns, values, count) =
    ccall((:dikin_problem_update_lmi_entries, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, lmi, variables, rows, columns, values, count)

dikin_problem_update_lmi_imaginary_entries(problem, lmi, variables, rows, columns, values, count) =
    ccall((:dikin_problem_update_lmi_imaginary_entries, library), Int32,
          (Ptr{Cvoid}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}, Int64,), problem, lmi, variables, rows, columns, values, count)

dikin_problem_update_lmi_rank_one(problem, lmi, term, weight, rows, values, count) =
    ccall((:dikin_problem_update_lmi_rank_one, library), Int32,
          (Ptr{Cvoid}, Int64, Int64, Float64, Ptr{Int64}, Ptr{Float64}, Int64,), problem, lmi, term, weight, rows, values, count)

dikin_problem_update_lmi_term(problem, lmi, term, left, left_count, right, right_count) =
    ccall((:dikin_problem_update_lmi_term, library), Int32,
          (Ptr{Cvoid}, Int64, Int64, Ptr{Float64}, Int64, Ptr{Float64}, Int64,), problem, lmi, term, left, left_count, right, right_count)

end
