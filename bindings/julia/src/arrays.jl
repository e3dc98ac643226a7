# Julia's arrays as the arguments of C calls.

doubles(values) = vec(Array{Float64}(values))
doubles(values::Vector{Float64}) = values
doubles(value::Real) = Float64[value]
doubles(::Nothing) = Float64[]

"Indices from 1 as indices from 0."
positions(indices) = Int64[index - 1 for index in indices]

"The numbers and their count. `nothing` has none."
function counted(values)
    numbers = doubles(values)
    return numbers, length(numbers)
end

"The numbers of a matrix, and its rows and columns. A vector is a column, and `nothing` is null."
function dense(matrix)
    ndims(matrix) <= 2 || throw(DimensionMismatch("an array of size $(size(matrix)) is not a matrix"))
    return doubles(matrix), size(matrix, 1), size(matrix, 2)
end
dense(::Nothing) = C_NULL, 0, 0

"A matrix as it is, or a multiple of `I` as a matrix of this order."
sized(matrix, ::Integer) = matrix
sized(matrix::UniformScaling, order::Integer) = spdiagm(0 => fill(matrix.λ, order))

function require_length(values, count::Integer, name::String)
    length(values) == count || throw(DimensionMismatch("$name must have $count entries"))
    return doubles(values)
end

function require_size(matrix, shape::Tuple, name::String)
    (size(matrix, 1), size(matrix, 2)) == shape ||
        throw(DimensionMismatch("$name must be $(shape[1]) by $(shape[2])"))
    return matrix
end

"Lists of indices, counted from 0, then the values, and the length that they all have."
function listed(indices::Tuple, values)
    all(list -> length(list) == length(values), indices) ||
        throw(DimensionMismatch("each list of indices must have $(length(values)) entries, like the values"))
    return (map(positions, indices)..., doubles(values), length(values))
end

"The rows, columns and values of the nonzeros of a matrix, and of the zeros that a sparse one stores."
nonzero_entries(matrix::AbstractMatrix) = findnz(sparse(matrix))

"The same with the zeros of a dense matrix, which an update must not pass over."
function stored_entries(matrix::AbstractMatrix)
    issparse(matrix) && return nonzero_entries(matrix)
    places = vec(CartesianIndices(matrix))
    return [place[1] for place in places], [place[2] for place in places], matrix[places]
end
stored_entries(matrix::Diagonal) = collect(axes(matrix, 1)), collect(axes(matrix, 1)), collect(matrix.diag)

"The rows and columns from 0, the values, and their number."
triplets((rows, columns, values)::Tuple) = listed((rows, columns), values)
triplets(matrix::AbstractMatrix) = triplets(nonzero_entries(matrix))

"The rows from 0, the values, and their number, for the entries that a vector stores."
function doublets(vector::AbstractVector)
    rows, values = vector isa SparseVector ? findnz(vector) : (1:length(vector), vector)
    return listed((rows,), values)
end

"Two lists of one length, and that length. `nothing` becomes null, which leaves its side unchanged."
function sides(lower, upper)
    count = length(something(lower, upper, ()))
    side(values, name) = values === nothing ? C_NULL : require_length(values, count, name)
    return side(lower, "lower"), side(upper, "upper"), count
end

"An array of the given shape, filled by `getter(arguments..., array, length)`."
function filled(getter::F, shape, arguments::Vararg{Any,N}) where {F,N}
    values = zeros(shape)
    check(getter(arguments..., values, length(values)))
    return values
end
