# A problem's variables, cost, rows and cones.

"`Problem()` is empty. `Problem(path)` reads an SDPA, CBF, MPS, QPS or model JSON file."
mutable struct Problem <: Handle
    pointer::Ptr{Cvoid}
    users::Users
    cost::Any
    equalities::Any
    hessian::Any
    equality_count::Int
    Problem(pointer::Ptr{Cvoid}) =
        owned(new(pointer, Users(0), nothing, nothing, nothing, 0), Raw.dikin_problem_free)
end

Problem() = Problem(output(Raw.dikin_problem_new, Ptr{Cvoid}))
Problem(path::AbstractString) = Problem(output(Raw.dikin_problem_read, Ptr{Cvoid}, path))

write_file(problem::Problem, path::AbstractString) = check(Raw.dikin_problem_write(problem, path))

"The numbers of scalar `variables`, `rows`, `cones`, `lmis` and `matrices`."
function get_sizes(problem::Problem)
    sizes = outputs(Raw.dikin_problem_get_sizes, NTuple{5,Int64}, problem)
    return NamedTuple{(:variables, :rows, :cones, :lmis, :matrices)}(sizes)
end

function Base.show(io::IO, problem::Problem)
    print(io, "Dikin.Problem")
    problem.pointer == C_NULL || print(io, get_sizes(problem))
end

"Adds `count` free variables, and returns their indices."
function add_variables!(problem::Problem, count::Integer)
    first = add!(Raw.dikin_problem_add_variables, problem, count)
    return first:first+count-1
end

"Sets the cost c'x + x'Hx/2 + constant; `c` covers the variables from `first` on."
function set_cost!(problem::Problem, c; first::Integer=1, H=nothing, constant=nothing, maximise=nothing)
    edit!(Raw.dikin_problem_set_cost, problem, first - 1, counted(c)...)
    H === nothing || set_quadratic!(problem, H)
    constant === nothing || set_constant!(problem, constant)
    maximise === nothing || edit!(Raw.dikin_problem_set_sense, problem, maximise)
    return problem
end

"Sets H in the cost c'x + x'Hx/2, from one triangle or both."
set_quadratic!(problem::Problem, H::AbstractMatrix) = edit!(Raw.dikin_problem_set_quadratic, problem, triplets(H)...)

"Gives new values to the entries of the problem's H that `H` stores, which is all if it is dense."
update_quadratic!(problem::Problem, H::AbstractMatrix) =
    edit!(Raw.dikin_problem_update_quadratic, problem, triplets(stored_entries(H))...)

"Sets the constant that is added to the cost."
set_constant!(problem::Problem, constant::Real) = edit!(Raw.dikin_problem_set_constant, problem, constant)

"Sets the sense, `:minimise` or `:maximise`."
function set_sense!(problem::Problem, sense::Symbol)
    sense in (:minimise, :maximise) || throw(ArgumentError("the sense must be :minimise or :maximise"))
    return edit!(Raw.dikin_problem_set_sense, problem, constant_named("DIKIN_", sense))
end

"Sets the bounds of the variables from `first` on. `nothing` leaves a side as it is."
set_bounds!(problem::Problem, lower, upper; first::Integer=1) =
    edit!(Raw.dikin_problem_set_bounds, problem, first - 1, sides(lower, upper)...)

"Sets the point to start from. `nothing` removes it."
set_start!(problem::Problem, x) = edit!(Raw.dikin_problem_set_start, problem, counted(x)...)

"Adds `lower <= Ax <= upper`, and returns the indices of the rows."
function add_rows!(problem::Problem, lower, A::AbstractMatrix, upper)
    count = size(A, 1)
    bounds = require_length(lower, count, "lower"), require_length(upper, count, "upper")
    first = add!(Raw.dikin_problem_add_rows, problem, bounds..., count, triplets(A)...)
    return first:first+count-1
end

"Sets the bounds of the rows from `first` on. `nothing` leaves a side as it is."
set_row_bounds!(problem::Problem, lower, upper; first::Integer=1) =
    edit!(Raw.dikin_problem_set_row_bounds, problem, first - 1, sides(lower, upper)...)

"Gives new values, in the rows from `first` on, to the entries that `A` stores, which is all if it is dense."
function update_rows!(problem::Problem, A::AbstractMatrix; first::Integer=1)
    rows, variables, values = stored_entries(A)
    return edit!(Raw.dikin_problem_update_rows, problem, listed((rows .+ (first - 1), variables), values)...)
end

affine(G::AbstractMatrix, h) = (require_length(h, size(G, 1), "h"), length(h), triplets(G)...)

"Requires `Gx + h` to lie in a cone of `kind` `:plain`, `:rotated` or `:exponential`, and returns its index."
add_cone!(problem::Problem, G::AbstractMatrix, h; kind::Symbol=:plain) =
    add!(Raw.dikin_problem_add_cone, problem, constant_named("DIKIN_CONE_", kind), affine(G, h)...)

"Requires the product of the first entries of `Gx + h`, each to its exponent, to bound the norm of the rest."
add_power_cone!(problem::Problem, exponents, G::AbstractMatrix, h) =
    add!(Raw.dikin_problem_add_power_cone, problem, counted(exponents)..., affine(G, h)...)

"Gives a cone a new `h`, or new values to the entries that `G` stores, which is all if it is dense."
update_cone!(problem::Problem, cone::Integer; G::AbstractMatrix=zeros(0, 0), h=nothing) =
    edit!(Raw.dikin_problem_update_cone, problem, cone - 1, counted(h)..., triplets(stored_entries(G))...)

cone_size(problem::Problem, cone::Integer) =
    outputs(Raw.dikin_problem_get_cone_shape, Tuple{Int32,Int64}, problem, cone - 1)[2]

"""
Requires `x'Qx/2 + a'x <= upper` for a positive semidefinite `Q`, and returns the index of the cone
that stands for it. The multiplier is the first entry of that cone's dual.
"""
add_quadratic_constraint!(problem::Problem, Q::AbstractMatrix, a::AbstractVector, upper::Real) =
    add!(Raw.dikin_problem_add_quadratic_constraint, problem, triplets(Q)..., doublets(sparse(a))..., upper)
