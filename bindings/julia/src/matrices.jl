# Matrix variables, and their terms in inequalities.

"""
Adds a matrix variable P of `kind` `:symmetric`, `:full`, `:diagonal` or `:scalar`, and returns its
index. With `cost` E, tr(E'P) is added to the cost.
"""
function add_matrix!(problem::Problem, kind::Symbol, rows::Integer, columns::Integer=rows; name="", cost=nothing)
    code = constant_named("DIKIN_MATRIX_", kind)
    cost === nothing || require_size(sized(cost, rows), (rows, columns), "cost")
    P = add!(Raw.dikin_problem_add_matrix, problem, name, code, rows, columns)
    cost === nothing || add_matrix_cost!(problem, P, cost)
    return P
end

"Adds a block-diagonal matrix variable, and returns its index. A block is `(kind, order)` or `(kind, rows, columns)`."
function add_block_matrix!(problem::Problem, blocks; name::AbstractString="")
    kinds = Int32[constant_named("DIKIN_MATRIX_", block[1]) for block in blocks]
    rows, columns = Int64[block[2] for block in blocks], Int64[block[end] for block in blocks]
    return add!(Raw.dikin_problem_add_block_matrix, problem, name, kinds, rows, columns, length(kinds))
end

"""
Adds a matrix of this `shape` that has `weights[k]` times `x[variables[k]]` at `(rows[k], columns[k])`,
and returns its index. The variables exist already, and nothing is mirrored.
"""
add_pattern_matrix!(problem::Problem, shape::Dims{2}, variables, rows, columns, weights; name::AbstractString="") =
    add!(Raw.dikin_problem_add_pattern_matrix, problem, name, shape..., listed((variables, rows, columns), weights)...)

matrix_shape(problem::Problem, P::Integer) =
    outputs(Raw.dikin_problem_get_matrix_shape, Tuple{Int64,Int64}, problem, P - 1)

"Adds tr(E'P) to the cost."
function add_matrix_cost!(problem::Problem, P::Integer, E)
    shape = matrix_shape(problem, P)
    cost = require_size(sized(E, shape[1]), shape, "cost")
    return edit!(Raw.dikin_problem_add_matrix_cost, problem, P - 1, counted(cost)...)
end

"Adds `weight` times log det of a symmetric matrix variable to the cost. Set the sense first."
add_matrix_log_det_cost!(problem::Problem, P::Integer, weight::Real) =
    edit!(Raw.dikin_problem_add_matrix_log_det_cost, problem, P - 1, weight)

"Adds `L P R`, with its corner `at` (row, column), and its transpose to an inequality. `I` may be a factor."
function add_lmi_term!(problem::Problem, lmi::Integer, L, P::Integer, R; at=(1, 1))
    rows, columns = matrix_shape(problem, P)
    return edit!(Raw.dikin_problem_add_lmi_term, problem, lmi - 1, at[1] - 1, at[2] - 1,
        dense(sized(L, rows))..., P - 1, dense(sized(R, columns))...)
end

"Another name for [`add_lmi_term!`](@ref)."
const add_term! = add_lmi_term!

"Gives an inequality's term number `term` a new factor `L`, `R` or both, of the same shapes."
update_lmi_term!(problem::Problem, lmi::Integer, term::Integer; L=nothing, R=nothing) =
    edit!(Raw.dikin_problem_update_lmi_term, problem, lmi - 1, term - 1, counted(L)..., counted(R)...)
