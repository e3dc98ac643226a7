# Bilinear terms, and smooth functions as callbacks. A callback gets arrays of its own, and may keep them.

"""
    add_lmi_bilinear_entries!(problem, lmi, (i, j) => F)
    add_lmi_bilinear_entries!(problem, lmi, first_variables, second_variables, rows, columns, values)

Adds `x[i] x[j] F` to an inequality, or such entries as [`add_lmi_entries!`](@ref) does.
"""
function add_lmi_bilinear_entries!(problem::Problem, lmi::Integer, term::Pair)
    variables, entries... = term_entries(nonzero_entries, problem, lmi, term)
    return add_lmi_bilinear_entries!(problem, lmi, first.(variables), last.(variables), entries...)
end

add_lmi_bilinear_entries!(problem::Problem, lmi::Integer, first_variables, second_variables, rows, columns, values) =
    edit!(Raw.dikin_problem_add_lmi_bilinear_entries, problem, lmi - 1,
        listed((first_variables, second_variables, rows, columns), values)...)

"""
Adds `L P M Q R`, with its corner `at` (row, column), and its transpose to an inequality. P and Q are
matrix variables, each transposed if its flag in `transposed` is set. `I` may be a factor.
"""
function add_lmi_product!(problem::Problem, lmi::Integer, L, P::Integer, M, Q::Integer, R;
    at=(1, 1), transposed::NTuple{2,Bool}=(false, false))
    shapes = map((matrix, flag) -> (flag ? reverse : identity)(matrix_shape(problem, matrix)), (P, Q), transposed)
    return edit!(Raw.dikin_problem_add_lmi_product, problem, lmi - 1, at[1] - 1, at[2] - 1,
        dense(sized(L, shapes[1][1]))..., P - 1, transposed[1], dense(sized(M, shapes[1][2]))...,
        Q - 1, transposed[2], dense(sized(R, shapes[2][2]))...)
end

const Doubles = Ptr{Float64}

copied(source::Doubles, count::Int64) = [unsafe_load(source, k) for k in 1:count]

function store!(target::Doubles, values::Array{Float64}, count::Int64)
    length(values) == count || throw(DimensionMismatch("a callback has resized its output"))
    GC.@preserve values unsafe_copyto!(target, pointer(values), count)
    return nothing
end

function on_cost(x::Doubles, count::Int64, value::Doubles, gradient::Doubles, problem::Problem)
    return guarded() do
        slopes = zeros(count)
        unsafe_store!(value, problem.cost(copied(x, count), slopes))
        store!(gradient, slopes, count)
        return false
    end
end

function on_equalities(x::Doubles, count::Int64, values::Doubles, number::Int64, jacobian::Doubles, problem::Problem)
    return guarded() do
        misses, slopes = zeros(number), zeros(number, count)
        problem.equalities(copied(x, count), misses, slopes)
        store!(values, misses, number)
        store!(jacobian, slopes, number * count)
        return false
    end
end

function on_hessian(x::Doubles, count::Int64, cost_weight::Float64, weights::Doubles, number::Int64,
    hessian::Doubles, problem::Problem)
    return guarded() do
        curvature = zeros(count, count)
        problem.hessian(copied(x, count), cost_weight, copied(weights, number), curvature)
        store!(hessian, curvature, count^2)
        return false
    end
end

"""
Adds a smooth function to the cost: `f(x, gradient)` returns its value, and fills `gradient`, which
arrives as zeros. NaN says that it is not defined at x. `nothing` removes it.
"""
function set_cost_callback!(f, problem::Problem)
    callback = f === nothing ? C_NULL : @cfunction(on_cost, Int32, (Doubles, Int64, Doubles, Doubles, Ref{Problem}))
    edit!(Raw.dikin_problem_set_cost_callback, problem, callback, pointer_from_objref(problem))
    problem.cost = f
    return problem
end

"""
Requires `number` smooth equalities h(x) = 0: `h(x, values, jacobian)` fills the last two, which arrive
as zeros. A `number` of 0 removes them.
"""
function set_equalities_callback!(h, problem::Problem, number::Integer)
    callback = h === nothing ? C_NULL :
               @cfunction(on_equalities, Int32, (Doubles, Int64, Doubles, Int64, Doubles, Ref{Problem}))
    edit!(Raw.dikin_problem_set_equalities_callback, problem, number, callback, pointer_from_objref(problem))
    problem.equalities, problem.equality_count = h, number
    return problem
end

"""
Gives second derivatives: `f(x, cost_weight, weights, hessian)` fills at least the lower triangle of
`hessian`, for `cost_weight` times the cost callback plus `weights` times the equalities. `nothing` removes it.
"""
function set_hessian_callback!(f, problem::Problem)
    callback = f === nothing ? C_NULL :
               @cfunction(on_hessian, Int32, (Doubles, Int64, Float64, Doubles, Int64, Doubles, Ref{Problem}))
    edit!(Raw.dikin_problem_set_hessian_callback, problem, callback, pointer_from_objref(problem))
    problem.hessian = f
    return problem
end
