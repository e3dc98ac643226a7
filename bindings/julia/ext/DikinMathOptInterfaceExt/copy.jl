# Copying a model into a problem.

"A problem in the making. Bounds, rows and quadratic equalities are gathered, and handed over at the end."
Base.@kwdef struct Draft
    problem::Problem
    lower::Vector{Float64}
    upper::Vector{Float64}
    row_lower::Vector{Float64} = Float64[]
    row_upper::Vector{Float64} = Float64[]
    rows::Vector{Int64} = Int64[]
    variables::Vector{Int64} = Int64[]
    values::Vector{Float64} = Float64[]
    equalities::Vector{Quadratic} = Quadratic[]
    constraints::Vector{Constraint} = Constraint[]
end

function MOI.copy_to(optimizer::Optimizer, source::MOI.ModelLike)
    MOI.empty!(optimizer)
    check_support(optimizer, source)
    problem, indices = Problem(), MOI.IndexMap()
    variables = MOI.get(source, MOI.ListOfVariableIndices())
    for (variable, k) in zip(variables, Dikin.add_variables!(problem, length(variables)))
        indices[variable] = MOI.VariableIndex(k)
    end
    draft = Draft(; problem, lower=fill(-Inf, length(variables)), upper=fill(Inf, length(variables)))
    for (F, S) in MOI.get(source, MOI.ListOfConstraintTypesPresent())
        copy_constraints!(draft, source, indices, F, S)
    end
    Dikin.set_bounds!(problem, draft.lower, draft.upper)
    add!(Raw.dikin_problem_add_rows, problem, Dikin.sides(draft.row_lower, draft.row_upper)...,
        listed((draft.rows, draft.variables), draft.values)...)
    isempty(draft.equalities) || require_zeros!(problem, draft.equalities)
    copy_start!(draft, source, variables)
    objective, maximise = copy_objective!(problem, source, indices)
    is_crossed = any(draft.lower .> draft.upper) || any(draft.row_lower .> draft.row_upper)
    optimizer.model = Model(problem, objective, maximise, draft.constraints, is_crossed)
    return indices
end

"Refuses what would be lost. Names and starts may be."
function check_support(optimizer::Optimizer, source::MOI.ModelLike)
    function require(attributes, index_type...)
        for attribute in attributes
            attribute isa Union{MOI.Name,MOI.VariableName,MOI.ConstraintName,Start} ||
                MOI.supports(optimizer, attribute, index_type...) || throw(MOI.UnsupportedAttribute(attribute))
        end
    end
    require(MOI.get(source, MOI.ListOfModelAttributesSet()))
    require(MOI.get(source, MOI.ListOfVariableAttributesSet()), MOI.VariableIndex)
    for (F, S) in MOI.get(source, MOI.ListOfConstraintTypesPresent())
        MOI.supports_constraint(optimizer, F, S) || throw(MOI.UnsupportedConstraint{F,S}())
        require(MOI.get(source, MOI.ListOfConstraintAttributesSet{F,S}()), MOI.ConstraintIndex{F,S})
    end
end

function copy_objective!(problem::Problem, source::MOI.ModelLike, indices::MOI.IndexMap)
    sense = MOI.get(source, MOI.ObjectiveSense())
    sense == MOI.FEASIBILITY_SENSE && return zero(Affine), false
    given = MOI.get(source, MOI.ObjectiveFunction{MOI.get(source, MOI.ObjectiveFunctionType())}())
    f, maximise = MOI.Utilities.map_indices(indices, given), sense == MOI.MAX_SENSE
    cost = zeros(Dikin.get_sizes(problem).variables)
    for term in (f isa Quadratic ? f.affine_terms : f.terms)
        cost[term.variable.value] += term.coefficient
    end
    Dikin.set_cost!(problem, cost; f.constant, maximise)
    f isa Quadratic && edit!(Raw.dikin_problem_set_quadratic, problem, curvature(f)...)
    return f, maximise
end

"The upper triangle of Q in x'Qx/2, as the arguments of a C call."
function curvature(f::Quadratic)
    places = [minmax(term.variable_1.value, term.variable_2.value) for term in f.quadratic_terms]
    return listed((first.(places), last.(places)), [term.coefficient for term in f.quadratic_terms])
end

"A variable without a start begins as near to zero as its bounds allow."
function copy_start!(draft::Draft, source::MOI.ModelLike, variables::Vector{MOI.VariableIndex})
    MOI.VariablePrimalStart() in MOI.get(source, MOI.ListOfVariableAttributesSet()) || return
    starts = [MOI.get(source, MOI.VariablePrimalStart(), variable) for variable in variables]
    all(isnothing, starts) || Dikin.set_start!(draft.problem, something.(starts, clamp.(0.0, draft.lower, draft.upper)))
    return
end

function copy_constraints!(draft::Draft, source::MOI.ModelLike, indices::MOI.IndexMap, ::Type{F}, ::Type{S}) where {F,S}
    attributes = MOI.get(source, MOI.ListOfConstraintAttributesSet{F,S}())
    for index in MOI.get(source, MOI.ListOfConstraintIndices{F,S}())
        f = MOI.Utilities.map_indices(indices, MOI.get(source, MOI.ConstraintFunction(), index))
        set = MOI.get(source, MOI.ConstraintSet(), index)
        if f isa MOI.VariableIndex
            bound!(draft, f.value, set)
            indices[index] = MOI.ConstraintIndex{F,S}(f.value)
            continue
        end
        if f isa Quadratic && isempty(f.quadratic_terms)
            f = Affine(f.affine_terms, f.constant)
        end
        place = constrain!(draft, f isa MOI.VectorOfVariables ? VectorAffine(f) : f, set)
        indices[index] = MOI.ConstraintIndex{F,S}(length(push!(draft.constraints, Constraint(f, set, place))))
        if set isa Semidefinite && place > 0
            start(attribute) = attribute in attributes ? definite(MOI.get(source, attribute, index), set) : nothing
            slack, dual = start(MOI.ConstraintPrimalStart()), start(MOI.ConstraintDualStart())
            slack === dual === nothing || Dikin.set_lmi_start!(draft.problem, place; slack, dual)
        end
    end
end

"A start as a matrix, if it lies inside the cone. No other is of use to an interior method."
definite(::Nothing, ::Semidefinite) = nothing
function definite(entries::AbstractVector, set::Semidefinite)
    matrix = unpacked(entries, set)
    return isposdef(matrix) ? matrix : nothing
end

function bound!(draft::Draft, variable::Int64, set::Range)
    lower, upper = limits(set)
    draft.lower[variable] = max(draft.lower[variable], lower)
    draft.upper[variable] = min(draft.upper[variable], upper)
end

"Adds rows whose values, with these constants, lie in `set`, and returns the index of the first."
function add_rows!(draft::Draft, constants, set::Union{Range,Orthant})
    lower, upper = limits(set)
    for constant in constants
        push!(draft.row_lower, lower - constant)
        push!(draft.row_upper, upper - constant)
    end
    return length(draft.row_lower) - length(constants) + 1
end

function add_entry!(draft::Draft, row::Int, term::MOI.ScalarAffineTerm)
    push!(draft.rows, row)
    push!(draft.variables, term.variable.value)
    push!(draft.values, term.coefficient)
end

"Adds a constraint, and returns its place."
function constrain!(draft::Draft, f::Affine, set::Range)
    row = add_rows!(draft, f.constant, set)
    foreach(term -> add_entry!(draft, row, term), f.terms)
    return row
end

function constrain!(draft::Draft, f::VectorAffine, set::Orthant)
    row = add_rows!(draft, f.constants, set)
    foreach(term -> add_entry!(draft, row + term.output_index - 1, term.scalar_term), f.terms)
    return row
end

constrain!(draft::Draft, f::Quadratic, set::MOI.EqualTo) = length(push!(draft.equalities, f - set.value))

function constrain!(draft::Draft, f::Quadratic, set::OneSided)
    g, upper = set isa MOI.LessThan ? (f, set.upper) : (-f, -set.lower)
    linear = listed(([term.variable.value for term in g.affine_terms],), [term.coefficient for term in g.affine_terms])
    try
        return add!(Raw.dikin_problem_add_quadratic_constraint, draft.problem, curvature(g)..., linear...,
            upper - g.constant)
    catch failure
        failure isa Dikin.DikinError && occursin("not convex", failure.message) || rethrow()
        return Bilinear(constrain!(draft, MOI.Utilities.vectorize([upper - g]),
            MOI.PositiveSemidefiniteConeTriangle(1)))
    end
end

function constrain!(draft::Draft, f::VectorAffine, set::Cone)
    T = cone_map(set)
    g = T === nothing ? f : MOI.Utilities.vectorize(T * MOI.Utilities.scalarize(f))
    rows, variables = [term.output_index for term in g.terms], [term.scalar_term.variable.value for term in g.terms]
    point = (Dikin.counted(g.constants)...,
        listed((rows, variables), [term.scalar_term.coefficient for term in g.terms])...)
    set isa Power &&
        return add!(Raw.dikin_problem_add_power_cone, draft.problem, Dikin.counted(exponents(set))..., point...)
    return add!(Raw.dikin_problem_add_cone, draft.problem, cone_kind(set), point...)
end

function constrain!(draft::Draft, f::VectorAffine, set::Semidefinite)
    set.side_dimension == 0 && return 0
    kind = set isa MOI.PositiveSemidefiniteConeTriangle ? :symmetric : :hermitian
    lmi = Dikin.add_lmi!(draft.problem, set.side_dimension; kind)
    constants = findall(!iszero, f.constants)
    entries = places(set)[[constants; [term.output_index for term in f.terms]]]
    variables = [zero(constants); [term.scalar_term.variable.value for term in f.terms]]
    values = [f.constants[constants]; [term.scalar_term.coefficient for term in f.terms]]
    # The parts go apart, so that neither gets zeros for the entries of the other.
    for (unit, call) in ((1, Raw.dikin_problem_add_lmi_entries), (im, Raw.dikin_problem_add_lmi_imaginary_entries))
        kept = findall(entry -> entry[3] == unit, entries)
        lists = variables[kept], getindex.(entries[kept], 1), getindex.(entries[kept], 2)
        isempty(kept) || edit!(call, draft.problem, lmi - 1, listed(lists, values[kept])...)
    end
    return lmi
end

function constrain!(draft::Draft, f::VectorQuadratic, set::MOI.PositiveSemidefiniteConeTriangle)
    lmi = constrain!(draft, VectorAffine(f.affine_terms, f.constants), set)
    isempty(f.quadratic_terms) && return lmi
    entries = places(set)[[term.output_index for term in f.quadratic_terms]]
    terms = [term.scalar_term for term in f.quadratic_terms]
    Dikin.add_lmi_bilinear_entries!(draft.problem, lmi,
        [term.variable_1.value for term in terms], [term.variable_2.value for term in terms],
        getindex.(entries, 1), getindex.(entries, 2),
        [term.variable_1 == term.variable_2 ? term.coefficient / 2 : term.coefficient for term in terms])
    return lmi
end
