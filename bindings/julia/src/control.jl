# Questions about a polytope of plants. Each matrix is one for all plants, a vector with one for each,
# or an array with one in each slice `[:, :, k]`.

each_plant(matrix) = [matrix]
each_plant(matrices::AbstractVector{<:AbstractArray}) = matrices
each_plant(matrices::AbstractArray{<:Real,3}) = [matrices[:, :, k] for k in axes(matrices, 3)]

"The size of one plant's matrix along a dimension."
extent(matrices, dimension::Integer) = isempty(each_plant(matrices)) ? 0 : size(first(each_plant(matrices)), dimension)

"The C arguments for these matrices, with those of all plants side by side."
function side_by_side(; matrices...)
    count = maximum(given -> length(each_plant(given)), values(matrices))
    arguments = []
    for (name, given) in matrices
        plants = each_plant(given)
        length(plants) in (1, count) || throw(DimensionMismatch("$name must be one matrix, or $count"))
        rows, columns = extent(given, 1), extent(given, 2)
        numbers = Float64[]
        for k in 1:count
            append!(numbers, doubles(require_size(plants[min(k, end)], (rows, columns), "each $name")))
        end
        push!(arguments, numbers, rows, columns * count)
    end
    return arguments
end

"Makes a control call whose last outputs are P and the status, and returns the summary and `P`."
function control!(call, solver::Solver, A, arguments...)
    order = extent(A, 1)
    extent(A, 2) == order || throw(DimensionMismatch("each A must be square"))
    P = zeros(order, order)
    run!(call, solver, arguments..., P, length(P), C_NULL)
    return (; summary_of(solver)..., engine_of(solver)..., proof_of(solver)..., P)
end

"""
Finds `P >= I` with `A'P + PA < 0` for a matrix `A`, or for each in a vector. If the `status` is
`:infeasible`, the `lmi_duals`, one for each plant, are the proof.
"""
function control_lyapunov(solver::Solver, A)
    result = control!(Raw.dikin_control_lyapunov, solver, A, side_by_side(; A)...)
    lmi_duals = [filled(Raw.dikin_solver_get_lmi_dual, size(result.P), solver, k - 1) for k in 1:length(each_plant(A))]
    return (; result..., lmi_duals)
end

"Finds the largest `rate`, and its `P`, with `A'P + PA <= -2 rate P` for every plant."
function control_decay_rate(solver::Solver, A)
    rate = Ref(NaN)
    return (; control!(Raw.dikin_control_decay_rate, solver, A, side_by_side(; A)..., rate)..., rate=rate[])
end

"Finds a `bound` on the length of `Cx` at all times, from any state of length at most 1, and its `P`."
function control_peak_bound(solver::Solver, A, C)
    bound = Ref(NaN)
    result = control!(Raw.dikin_control_peak_bound, solver, A, side_by_side(; A)...,
        dense(sized(C, extent(A, 1)))..., bound)
    return (; result..., bound=bound[])
end

"Finds the `P` of least tr(`cost` P) with `A'P + PA + P B R^-1 B'P + Q <= 0` for every plant."
function control_riccati(solver::Solver, A, B, Q, R; cost=nothing)
    plants = side_by_side(; A, B, Q=sized(Q, extent(A, 1)), R=sized(R, extent(B, 2)))
    return control!(Raw.dikin_control_riccati, solver, A, plants..., dense(sized(cost, extent(A, 1)))...)
end

"Finds a `bound` on the L2 gain of the plants `(A, B, C, D)`, and its `P`."
function control_gain_bound(solver::Solver, A, B, C, D=zeros(extent(C, 1), extent(B, 2)))
    bound = Ref(NaN)
    return (; control!(Raw.dikin_control_gain_bound, solver, A, side_by_side(; A, B, C, D)..., bound)..., bound=bound[])
end

"Finds a `gain` K with which every `A + BK` decays faster than `rate`, and its `P`."
function control_state_feedback(solver::Solver, A, B; rate::Real=0)
    gain = zeros(extent(B, 2), extent(A, 1))
    result = control!(Raw.dikin_control_state_feedback, solver, A, side_by_side(; A, B)..., rate, gain, length(gain))
    return (; result..., gain)
end
