# Matrix inequalities in scalar variables. The variable 0 stands for the constant 1.

"""
    add_lmi!(problem, F0, i => Fi, ...; kind)
    add_lmi!(problem, order; kind=:symmetric)

Adds `F0 + x[i] Fi + ... >= 0` for symmetric or Hermitian matrices, dense or sparse, and returns its
index. With an order alone, the matrix is zero until terms are added. `kind` is `:symmetric`,
`:hermitian` or `:diagonal`.
"""
add_lmi!(problem::Problem, order::Integer; kind::Symbol=:symmetric) =
    add!(Raw.dikin_problem_add_lmi, problem, constant_named("DIKIN_LMI_", kind), order)

function add_lmi!(problem::Problem, F0::AbstractMatrix, terms::Pair...; kind::Union{Symbol,Nothing}=nothing)
    # An inequality cannot be taken back, so all that the library would refuse is looked for first.
    count, order = get_sizes(problem).variables, size(F0, 1)
    parts = map(Pair[0 => F0, terms...]) do (variable, F)
        0 <= variable <= count || throw(DikinError(Raw.DIKIN_ERROR_ARGUMENT, "there is no variable for F$variable"))
        rows, columns, values = triangle(nonzero_entries, sized(F, order), order, "F$variable")
        kind == :diagonal && rows != columns && throw(ArgumentError("F$variable must be diagonal"))
        kind in (nothing, :hermitian) || isreal(values) || throw(ArgumentError("F$variable must be real"))
        fill(variable, length(values)), rows, columns, values
    end
    natural = all(part -> isreal(part[4]), parts) ? :symmetric : :hermitian
    lmi = add_lmi!(problem, order; kind=something(kind, natural))
    foreach(part -> add_lmi_entries!(problem, lmi, part...), parts)
    return lmi
end

"An inequality's kind and order."
lmi_shape(problem::Problem, lmi::Integer) =
    outputs(Raw.dikin_problem_get_lmi_shape, Tuple{Int32,Int64}, problem, lmi - 1)

"The rows, columns and values that `entries` finds in the lower triangle of a symmetric or Hermitian matrix."
function triangle(entries, F::AbstractMatrix, order::Integer, name::String)
    rows, columns, values = entries(F)
    S = sparse(rows, columns, values, size(F)...)
    size(S) == (order, order) && all(isfinite, values) && S ≈ S' ||
        throw(ArgumentError("$name must be finite, symmetric and of order $order"))
    kept = findall(rows .>= columns)
    return rows[kept], columns[kept], eltype(values)[rows[k] == columns[k] ? real(values[k]) : values[k] for k in kept]
end

"The variables, rows, columns and values of the term `variable => F` in an inequality."
function term_entries(entries, problem::Problem, lmi::Integer, (variable, F)::Pair)
    order = lmi_shape(problem, lmi)[2]
    rows, columns, values = triangle(entries, sized(F, order), order, "F$variable")
    return fill(variable, length(values)), rows, columns, values
end

"Hands entries to the calls for the real and for the imaginary part."
function edit_entries!(real_call, imaginary_call, problem::Problem, lmi::Integer, indices::Tuple, values)
    real_part = listed(indices, real.(values))
    if any(value -> value isa Complex, values) &&
       (!isreal(values) || lmi_shape(problem, lmi)[1] == Raw.DIKIN_LMI_HERMITIAN)
        kept = findall((indices[2] .!= indices[3]) .| .!isreal.(values))
        edit!(imaginary_call, problem, lmi - 1, listed(map(list -> list[kept], indices), imag.(values[kept]))...)
    end
    return edit!(real_call, problem, lmi - 1, real_part...)
end

"""
    add_lmi_entries!(problem, lmi, i => F)
    add_lmi_entries!(problem, lmi, variables, rows, columns, values)

Adds `x[i] F` to an inequality, or `values[k]` times `x[variables[k]]` at `(rows[k], columns[k])` and,
conjugated, at its mirror image. The variable 0 stands for the constant 1.
"""
add_lmi_entries!(problem::Problem, lmi::Integer, term::Pair) =
    add_lmi_entries!(problem, lmi, term_entries(nonzero_entries, problem, lmi, term)...)

add_lmi_entries!(problem::Problem, lmi::Integer, variables, rows, columns, values) =
    edit_entries!(Raw.dikin_problem_add_lmi_entries, Raw.dikin_problem_add_lmi_imaginary_entries,
        problem, lmi, (variables, rows, columns), values)

"""
Gives new values to entries that an inequality has, with the arguments of [`add_lmi_entries!`](@ref).
A dense matrix names all its entries. Real values leave the imaginary parts as they are.
"""
update_lmi_entries!(problem::Problem, lmi::Integer, term::Pair) =
    update_lmi_entries!(problem, lmi, term_entries(stored_entries, problem, lmi, term)...)

update_lmi_entries!(problem::Problem, lmi::Integer, variables, rows, columns, values) =
    edit_entries!(Raw.dikin_problem_update_lmi_entries, Raw.dikin_problem_update_lmi_imaginary_entries,
        problem, lmi, (variables, rows, columns), values)

"Adds `weight * x[variable] * v * v'` to an inequality, for a dense or sparse `v`. The variable 0 is the constant."
add_lmi_rank_one!(problem::Problem, lmi::Integer, variable::Integer, weight::Real, v::AbstractVector) =
    edit!(Raw.dikin_problem_add_lmi_rank_one, problem, lmi - 1, variable - 1, weight, doublets(v)...)

"Gives an inequality's rank-one term number `term` a new weight, and new values to the entries that `v` stores."
update_lmi_rank_one!(problem::Problem, lmi::Integer, term::Integer, weight::Real, v::AbstractVector=Float64[]) =
    edit!(Raw.dikin_problem_update_lmi_rank_one, problem, lmi - 1, term - 1, weight, doublets(v)...)

"Sets the positive definite `slack` and `dual` that an inequality starts from; vectors if it is diagonal."
function set_lmi_start!(problem::Problem, lmi::Integer; slack=nothing, dual=nothing)
    kind, order = lmi_shape(problem, lmi)
    numbers(::Nothing) = nothing
    numbers(matrix::UniformScaling) =
        numbers(kind == Raw.DIKIN_LMI_DIAGONAL ? fill(matrix.λ, order) : sized(matrix, order))
    numbers(matrix) = kind == Raw.DIKIN_LMI_HERMITIAN ? [doubles(real(matrix)); doubles(imag(matrix))] : doubles(matrix)
    S, Y = numbers(slack), numbers(dual)
    S === nothing || Y === nothing || require_length(Y, length(S), "dual")
    return edit!(Raw.dikin_problem_set_lmi_start, problem, lmi - 1, sides(S, Y)...)
end

"Adds `weight` times log det of a finished inequality to the cost. Set the sense first."
add_log_det_cost!(problem::Problem, lmi::Integer, weight::Real) =
    edit!(Raw.dikin_problem_add_log_det_cost, problem, lmi - 1, weight)
