# The optimizer, its settings, and what it supports.

"The place of a quadratic constraint that is not convex: a bilinear inequality of order 1."
struct Bilinear
    lmi::Int
end

"A constraint in the problem's variables. `place` is its first row, its cone, its inequality or its equality."
struct Constraint
    f::MOI.AbstractFunction
    set::MOI.AbstractSet
    place::Union{Int,Bilinear}
end

"A copied model. `is_crossed` says that a lower bound exceeds its own upper bound."
struct Model
    problem::Problem
    objective::Union{Affine,Quadratic}
    maximise::Bool
    constraints::Vector{Constraint}
    is_crossed::Bool
end

mutable struct Optimizer <: MOI.AbstractOptimizer
    solver::Solver
    options::Dict{String,Any}
    silent::Bool
    model::Union{Model,Nothing}
    result::Union{NamedTuple,Nothing}
end

function Dikin.Optimizer(; options...)
    optimizer = Optimizer(Solver(), Dict{String,Any}(), false, nothing, nothing)
    MOI.set(optimizer, MOI.Silent(), false)
    for (name, value) in options
        MOI.set(optimizer, MOI.RawOptimizerAttribute(String(name)), value)
    end
    return optimizer
end

Base.summary(io::IO, ::Optimizer) = print(io, "Dikin.Optimizer")

MOI.is_empty(optimizer::Optimizer) = optimizer.model === nothing

function MOI.empty!(optimizer::Optimizer)
    # Julia's collector does not know how much memory a problem holds.
    MOI.is_empty(optimizer) || finalize(optimizer.model.problem)
    optimizer.model = optimizer.result = nothing
    return nothing
end

MOI.get(::Optimizer, ::MOI.SolverName) = "Dikin"
MOI.get(::Optimizer, ::MOI.SolverVersion) = "v$(Dikin.version())"
MOI.get(optimizer::Optimizer, ::MOI.RawSolver) = optimizer.solver
MOI.Utilities.map_indices(::Any, ::MOI.RawSolver, solver::Solver) = solver

MOI.supports(::Optimizer, ::Union{MOI.Silent,MOI.RawOptimizerAttribute,MOI.TimeLimitSec,MOI.NumberOfThreads}) = true

MOI.get(optimizer::Optimizer, ::MOI.Silent) = optimizer.silent

function MOI.set(optimizer::Optimizer, ::MOI.Silent, silent::Bool)
    Dikin.set_log_callback!(silent ? nothing : println, Dikin.set_options!(optimizer.solver; verbose=false))
    optimizer.silent, optimizer.options["verbose"] = silent, !silent
    return nothing
end

function MOI.get(optimizer::Optimizer, attribute::MOI.RawOptimizerAttribute)
    return get(optimizer.options, lowercase(attribute.name)) do
        throw(MOI.GetAttributeNotAllowed(attribute, "Only an option that has been set can be read."))
    end
end

function MOI.set(optimizer::Optimizer, attribute::MOI.RawOptimizerAttribute, value)
    name, text = lowercase(attribute.name), lowercase(string(value))
    edit!(Raw.dikin_solver_set, optimizer.solver, name, text)
    optimizer.options[name] = value
    name == "verbose" && MOI.set(optimizer, MOI.Silent(), text in ("false", "off", "no", "0"))
    return nothing
end

const Limit = Union{MOI.TimeLimitSec,MOI.NumberOfThreads}

option_name(::MOI.TimeLimitSec) = "time_limit"
option_name(::MOI.NumberOfThreads) = "threads"

"The value of an option, or `nothing` for `auto`."
number(optimizer::Optimizer, name::String, T::Type) = tryparse(T, string(get(optimizer.options, name, "auto")))

MOI.get(optimizer::Optimizer, limit::Limit) =
    number(optimizer, option_name(limit), limit isa MOI.TimeLimitSec ? Float64 : Int)

MOI.set(optimizer::Optimizer, limit::Limit, value::Union{Real,Nothing}) =
    MOI.set(optimizer, MOI.RawOptimizerAttribute(option_name(limit)), something(value, "auto"))

MOI.supports(::Optimizer, ::Union{MOI.ObjectiveSense,MOI.ObjectiveFunction{Affine},MOI.ObjectiveFunction{Quadratic}}) =
    true
MOI.supports(::Optimizer, ::MOI.VariablePrimalStart, ::Type{MOI.VariableIndex}) = true

const VectorLinear = Union{MOI.VectorOfVariables,VectorAffine}
const Start = Union{MOI.ConstraintPrimalStart,MOI.ConstraintDualStart}

MOI.supports(::Optimizer, ::Start, ::Type{<:MOI.ConstraintIndex{<:VectorLinear,<:Semidefinite}}) = true

MOI.supports_constraint(::Optimizer, ::Type{<:Union{MOI.VariableIndex,Affine}}, ::Type{<:Range}) = true
MOI.supports_constraint(::Optimizer, ::Type{Quadratic}, ::Type{<:Union{OneSided,MOI.EqualTo{Float64}}}) = true
MOI.supports_constraint(::Optimizer, ::Type{<:VectorLinear}, ::Type{<:Union{Orthant,Cone,Semidefinite}}) = true
MOI.supports_constraint(::Optimizer, ::Type{VectorQuadratic}, ::Type{MOI.PositiveSemidefiniteConeTriangle}) = true
