# Solving a problem, and reading the result.

"Solves `problem`, and returns [`get_result`](@ref). Ctrl-C cancels it with an `InterruptException`."
function solve!(solver::Solver, problem::Problem)
    run!(Raw.dikin_solve, solver, problem)
    return get_result(solver, problem)
end

"""
Looks for a point where the inequalities `lmis`, by default all, hold strictly. It maximises their least
eigenvalue up to `enough`, and the result has that as `margin`.
"""
function solve_strict!(solver::Solver, problem::Problem; lmis=(), enough::Real=Inf)
    margin = Ref(NaN)
    run!(Raw.dikin_solve_strict, solver, problem, positions(lmis), length(lmis), enough, margin)
    return (; get_result(solver, problem)..., margin=margin[])
end

"""
Minimises lambda subject to A(x) <= lambda B(x) and B(x) > 0, where the inequalities `numerators` hold
each A and `denominators` each B. The result has it as `eigenvalue`.
"""
function solve_eigenvalue!(solver::Solver, problem::Problem, numerators, denominators)
    count, eigenvalue = length(numerators), Ref(NaN)
    require_length(positions(denominators), count, "denominators")
    run!(Raw.dikin_solve_eigenvalue, solver, problem, positions(numerators), positions(denominators), count, eigenvalue)
    return (; get_result(solver, problem)..., eigenvalue=eigenvalue[])
end

"The part of a result that every solve has."
summary_of(solver::Solver) = (
    status=Symbol(unsafe_string(Raw.dikin_status_name(output(Raw.dikin_solver_get_status, Int32, solver)))),
    objective=output(Raw.dikin_solver_get_objective, Float64, solver),
    dual_objective=output(Raw.dikin_solver_get_dual_objective, Float64, solver),
    iterations=output(Raw.dikin_solver_get_iterations, Int64, solver),
    cg_iterations=output(Raw.dikin_solver_get_cg_iterations, Int64, solver),
    seconds=output(Raw.dikin_solver_get_seconds, Float64, solver),
    errors=filled(Raw.dikin_solver_get_errors, 6, solver),
)

engine_of(solver::Solver) = (
    engine=unsafe_string(Raw.dikin_solver_get_engine(solver)),
    gave_way=output(Raw.dikin_solver_get_gave_way, Int32, solver) != 0,
)

function proof_of(solver::Solver)
    lower, upper, feasible, infeasible = outputs(Raw.dikin_solver_get_proof, Tuple{Float64,Float64,Int32,Int32}, solver)
    return (lower_bound=lower, upper_bound=upper, proved_feasible=feasible != 0, proved_infeasible=infeasible != 0)
end

"""
The last result of `solver`, which has solved `problem`, as a named tuple:

- `status` (a symbol), `objective`, `dual_objective`, `iterations`, `cg_iterations`, `seconds`, `errors`,
  `engine` and `gave_way`;
- `x`, `row_values`, `row_duals`, `bound_duals` and `equality_duals`;
- by index, `matrices`, `cone_slacks`, `cone_duals`, `lmi_slacks`, `lmi_duals` and `lmi_dual_factors`. Where
  the option `dual_layout` calls for a factor, the slack and the dual are empty; elsewhere the factor is;
- what `verify=true` has proved: `lower_bound`, `upper_bound`, `proved_feasible` and `proved_infeasible`.
"""
function get_result(solver::Solver, problem::Problem)
    sizes = get_sizes(problem)
    each_cone(getter) = [filled(getter, cone_size(problem, k), solver, k - 1) for k in 1:sizes.cones]
    each_lmi(getter) =
        [is_factor(solver, k) ? zeros(0, 0) : lmi_matrix(getter, solver, problem, k) for k in 1:sizes.lmis]
    # A named tuple can be taken apart by position, so new fields go last.
    return (;
        summary_of(solver)...,
        x=filled(Raw.dikin_solver_get_x, sizes.variables, solver),
        row_duals=filled(Raw.dikin_solver_get_row_duals, sizes.rows, solver),
        bound_duals=filled(Raw.dikin_solver_get_bound_duals, sizes.variables, solver),
        cone_duals=each_cone(Raw.dikin_solver_get_cone_dual),
        lmi_slacks=each_lmi(Raw.dikin_solver_get_lmi_slack),
        lmi_duals=each_lmi(Raw.dikin_solver_get_lmi_dual),
        matrices=[filled(Raw.dikin_solver_get_matrix, matrix_shape(problem, k), solver, k - 1)
            for k in 1:sizes.matrices],
        lmi_dual_factors=[is_factor(solver, k) ? lmi_factor(solver, problem, k) : zeros(0, 0) for k in 1:sizes.lmis],
        row_values=filled(Raw.dikin_solver_get_row_values, sizes.rows, solver),
        cone_slacks=each_cone(Raw.dikin_solver_get_cone_slack),
        equality_duals=equality_duals(solver, problem),
        engine_of(solver)...,
        proof_of(solver)...,
    )
end

# Equalities that were set through `Raw` are not counted, and a count of 0 would then be refused.
equality_duals(solver::Solver, problem::Problem) =
    problem.equality_count == 0 ? Float64[] :
    filled(Raw.dikin_solver_get_equality_duals, problem.equality_count, solver)

is_factor(solver::Solver, lmi::Integer) = output(Raw.dikin_solver_get_lmi_dual_is_factor, Int32, solver, lmi - 1) != 0

"The V with Y = V V'."
function lmi_factor(solver::Solver, problem::Problem, lmi::Integer)
    kind, order = lmi_shape(problem, lmi)
    width = output(Raw.dikin_solver_get_lmi_dual_width, Int64, solver, lmi - 1)
    kind == Raw.DIKIN_LMI_HERMITIAN ||
        return filled(Raw.dikin_solver_get_lmi_dual_factor, (order, width), solver, lmi - 1)
    parts = filled(Raw.dikin_solver_get_lmi_dual_factor, (order, 2, width), solver, lmi - 1)
    return complex.(parts[:, 1, :], parts[:, 2, :])
end

function lmi_matrix(getter, solver::Solver, problem::Problem, lmi::Integer)
    kind, order = lmi_shape(problem, lmi)
    kind == Raw.DIKIN_LMI_DIAGONAL && return filled(getter, order, solver, lmi - 1)
    kind == Raw.DIKIN_LMI_SYMMETRIC && return filled(getter, (order, order), solver, lmi - 1)
    parts = filled(getter, (order, order, 2), solver, lmi - 1)
    return complex.(parts[:, :, 1], parts[:, :, 2])
end

"The `slack_rank` and `dual_rank` of an inequality in the last result, and whether they are `strictly_complementary`."
function get_lmi_ranks(solver::Solver, lmi::Integer)
    slack_rank, dual_rank, strict = outputs(Raw.dikin_solver_get_lmi_ranks, Tuple{Int64,Int64,Int32}, solver, lmi - 1)
    return (; slack_rank, dual_rank, strictly_complementary=strict != 0)
end

"""
    Dikin.derivative(solver, problem; cost, bounds, row_bounds)

The rate at which the last minimiser moves when c, and both bounds of each variable and row, change at
these rates. One that is left out is zero.
"""
function derivative(solver::Solver, problem::Problem; cost=nothing, bounds=nothing, row_bounds=nothing)
    dx = zeros(get_sizes(problem).variables)
    run!(Raw.dikin_solver_derivative, solver, counted(cost)..., counted(bounds)..., counted(row_bounds)...,
        counted(dx)...)
    return dx
end

"""
    Dikin.adjoint(solver, problem, weights)

The gradient of `weights'x` at the last minimiser, with respect to the `cost`, `bounds` and `row_bounds`
of [`Dikin.derivative`](@ref).
"""
function adjoint(solver::Solver, problem::Problem, weights::AbstractVector)
    sizes = get_sizes(problem)
    cost, bounds, row_bounds = zeros(sizes.variables), zeros(sizes.variables), zeros(sizes.rows)
    run!(Raw.dikin_solver_adjoint, solver, counted(weights)..., counted(cost)..., counted(bounds)...,
        counted(row_bounds)...)
    return (; cost, bounds, row_bounds)
end
