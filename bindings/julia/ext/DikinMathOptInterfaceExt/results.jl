# Solving, and the result in MathOptInterface's terms. Its signs for the duals are the library's.

"The most that `tolerance=auto` stands for."
const AUTO_TOLERANCE = 1e-7

function MOI.optimize!(optimizer::Optimizer)
    MOI.is_empty(optimizer) && MOI.copy_to(optimizer, MOI.Utilities.Model{Float64}())
    solver, problem = optimizer.solver, optimizer.model.problem
    optimizer.result = nothing
    failure = Dikin.attempt!(Raw.dikin_solve, solver, problem)
    failure === nothing || something(failure) isa InterruptException || throw(something(failure))
    sizes = Dikin.get_sizes(problem)
    optimizer.result = (;
        Dikin.summary_of(solver)..., Dikin.engine_of(solver)..., Dikin.proof_of(solver)...,
        tolerance=something(number(optimizer, "tolerance", Float64), AUTO_TOLERANCE),
        x=filled(Raw.dikin_solver_get_x, sizes.variables, solver),
        row_duals=filled(Raw.dikin_solver_get_row_duals, sizes.rows, solver),
        bound_duals=filled(Raw.dikin_solver_get_bound_duals, sizes.variables, solver),
        equality_duals=Dikin.equality_duals(solver, problem),
    )
    # Ctrl-C that came too late to cancel must not be lost.
    failure === nothing || optimizer.result.status == :cancelled || throw(something(failure))
    return nothing
end

"For each status, that of the termination, of the primal and of the dual."
const STATUSES = Dict(
    :optimal => (MOI.OPTIMAL, MOI.FEASIBLE_POINT, MOI.FEASIBLE_POINT),
    :locally_optimal => (MOI.LOCALLY_SOLVED, MOI.FEASIBLE_POINT, MOI.FEASIBLE_POINT),
    :infeasible => (MOI.INFEASIBLE, MOI.NO_SOLUTION, MOI.INFEASIBILITY_CERTIFICATE),
    :unbounded => (MOI.DUAL_INFEASIBLE, MOI.INFEASIBILITY_CERTIFICATE, MOI.NO_SOLUTION),
    :near_optimal => (MOI.ALMOST_OPTIMAL, MOI.NEARLY_FEASIBLE_POINT, MOI.NEARLY_FEASIBLE_POINT),
    :locally_infeasible => (MOI.LOCALLY_INFEASIBLE, MOI.INFEASIBLE_POINT, MOI.UNKNOWN_RESULT_STATUS),
    :iteration_limit => (MOI.ITERATION_LIMIT, MOI.UNKNOWN_RESULT_STATUS, MOI.UNKNOWN_RESULT_STATUS),
    :time_limit => (MOI.TIME_LIMIT, MOI.UNKNOWN_RESULT_STATUS, MOI.UNKNOWN_RESULT_STATUS),
    :cancelled => (MOI.INTERRUPTED, MOI.UNKNOWN_RESULT_STATUS, MOI.UNKNOWN_RESULT_STATUS),
    :stalled => (MOI.SLOW_PROGRESS, MOI.UNKNOWN_RESULT_STATUS, MOI.UNKNOWN_RESULT_STATUS),
)

"The engines that may have been given a problem that is not convex."
const LOCAL_ENGINES = ("trust-region", "qp/nonconvex", "qp-barrier", "qp-lagrangian")

function statuses(optimizer::Optimizer)
    result = optimizer.result
    result === nothing && return MOI.OPTIMIZE_NOT_CALLED, MOI.NO_SOLUTION, MOI.NO_SOLUTION
    termination, primal, dual = STATUSES[result.status]
    # One multiplier for both bounds cannot show that they cross.
    termination == MOI.INFEASIBLE && optimizer.model.is_crossed && return termination, primal, MOI.NO_SOLUTION
    termination == MOI.ALMOST_OPTIMAL && result.engine in LOCAL_ENGINES &&
        return MOI.ALMOST_LOCALLY_SOLVED, primal, dual
    return termination, primal, dual
end

MOI.get(optimizer::Optimizer, ::MOI.TerminationStatus) = statuses(optimizer)[1]
MOI.get(optimizer::Optimizer, status::MOI.PrimalStatus) =
    status.result_index == 1 ? statuses(optimizer)[2] : MOI.NO_SOLUTION
MOI.get(optimizer::Optimizer, status::MOI.DualStatus) =
    status.result_index == 1 ? statuses(optimizer)[3] : MOI.NO_SOLUTION
MOI.get(optimizer::Optimizer, ::MOI.ResultCount) = Int(statuses(optimizer)[2:3] != (MOI.NO_SOLUTION, MOI.NO_SOLUTION))

MOI.get(optimizer::Optimizer, ::MOI.RawStatusString) =
    optimizer.result === nothing ? "not solved" : String(optimizer.result.status)
MOI.get(optimizer::Optimizer, ::MOI.SolveTimeSec) = optimizer.result === nothing ? NaN : optimizer.result.seconds
MOI.get(optimizer::Optimizer, ::MOI.BarrierIterations) =
    optimizer.result === nothing ? Int64(0) : optimizer.result.iterations

function result_for(optimizer::Optimizer, attribute::MOI.AnyAttribute)
    MOI.check_result_index_bounds(optimizer, attribute)
    return optimizer.result
end

"The value of `f` at the result's x. Along a ray, its constant does not count."
function value_of(f::MOI.AbstractFunction, result::NamedTuple)
    x = result.x::Vector{Float64}
    value = MOI.Utilities.eval_variables(variable -> x[variable.value], f)
    return result.status == :unbounded ? value - MOI.constant(f, Float64) : value
end

MOI.get(optimizer::Optimizer, attribute::MOI.ObjectiveValue) =
    (result = result_for(optimizer, attribute); value_of(optimizer.model.objective, result))

function MOI.get(optimizer::Optimizer, attribute::MOI.DualObjectiveValue)
    result = result_for(optimizer, attribute)
    # The library scales a certificate to a gain of 1.
    return result.status != :infeasible ? result.dual_objective : optimizer.model.maximise ? -1.0 : 1.0
end

"The bound that `verify` has proved, or else the dual cost of an optimum with room for the tolerance, or else none."
function MOI.get(optimizer::Optimizer, attribute::MOI.ObjectiveBound)
    result = optimizer.result
    result === nothing && throw(MOI.GetAttributeNotAllowed(attribute, "The model has not been solved."))
    proved = optimizer.model.maximise ? result.upper_bound : result.lower_bound
    isinf(proved) && result.status == :optimal || return proved
    room = result.tolerance * (1 + abs(result.objective) + abs(result.dual_objective))
    return result.dual_objective + (optimizer.model.maximise ? room : -room)
end

function MOI.get(optimizer::Optimizer, ::MOI.RelativeGap)
    bound = MOI.get(optimizer, MOI.ObjectiveBound())
    objective = optimizer.result.objective
    return isfinite(bound) && isfinite(objective) ? abs(objective - bound) / (1 + abs(objective) + abs(bound)) : Inf
end

MOI.get(optimizer::Optimizer, attribute::MOI.VariablePrimal, variable::MOI.VariableIndex) =
    result_for(optimizer, attribute).x[variable.value]

function MOI.get(optimizer::Optimizer, attribute::MOI.ConstraintPrimal, index::MOI.ConstraintIndex{F}) where {F}
    result = result_for(optimizer, attribute)
    return F == MOI.VariableIndex ? result.x[index.value] : value_of(optimizer.model.constraints[index.value].f, result)
end

function MOI.get(optimizer::Optimizer, attribute::MOI.ConstraintDual, index::MOI.ConstraintIndex{F,S}) where {F,S}
    result = result_for(optimizer, attribute)
    if F == MOI.VariableIndex
        dual = result.bound_duals[index.value]
        return S <: MOI.GreaterThan ? max(dual, 0.0) : S <: MOI.LessThan ? min(dual, 0.0) : dual
    end
    constraint = optimizer.model.constraints[index.value]
    return dual_of(optimizer, constraint.f, constraint.set, constraint.place)
end

dual_of(optimizer::Optimizer, ::Affine, ::Range, row::Int) = optimizer.result.row_duals[row]
dual_of(optimizer::Optimizer, ::Quadratic, ::MOI.EqualTo, equality::Int) = optimizer.result.equality_duals[equality]
dual_of(optimizer::Optimizer, ::VectorLinear, set::Orthant, row::Int) =
    optimizer.result.row_duals[row:row+set.dimension-1]

cone_dual(optimizer::Optimizer, cone::Int) =
    filled(Raw.dikin_solver_get_cone_dual, Dikin.cone_size(optimizer.model.problem, cone), optimizer.solver, cone - 1)

lmi_dual(optimizer::Optimizer, lmi::Int) =
    Dikin.lmi_matrix(Raw.dikin_solver_get_lmi_dual, optimizer.solver, optimizer.model.problem, lmi)

function dual_of(optimizer::Optimizer, ::Quadratic, set::OneSided, place::Union{Int,Bilinear})
    multiplier = first(place isa Bilinear ? lmi_dual(optimizer, place.lmi) : cone_dual(optimizer, place))
    return set isa MOI.LessThan ? -multiplier : multiplier
end

function dual_of(optimizer::Optimizer, ::VectorLinear, set::Cone, cone::Int)
    T, dual = cone_map(set), cone_dual(optimizer, cone)
    return T === nothing ? dual : T' * dual
end

dual_of(optimizer::Optimizer, ::MOI.AbstractVectorFunction, set::Semidefinite, lmi::Int) =
    lmi == 0 ? Float64[] : packed(lmi_dual(optimizer, lmi), set)
