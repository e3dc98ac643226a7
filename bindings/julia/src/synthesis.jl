# H-infinity and H2 controllers, and the norms of a system.

"""
    Plant(; A, B1, B2, C1, C2, D11, ..., mask, start, period=0)
    Plant(path)

A plant for synthesis, from its matrices or from a JSON file. An absent D is zero, and with a `period`
the plant is sampled.

    dx/dt = A x  + Bd wd  + B1 w  + B2 u
    zd    = Cd x + Ddd wd + Dd1 w + Dd2 u      wd = Delta zd
    z     = C1 x + D1d wd + D11 w + D12 u
    y     = C2 x + D2d wd + D21 w + D22 u      u = K y
"""
mutable struct Plant <: Handle
    pointer::Ptr{Cvoid}
    users::Users
    Plant(pointer::Ptr{Cvoid}) = owned(new(pointer, Users(0)), Raw.dikin_plant_free)
end

Plant(path::AbstractString) = Plant(output(Raw.dikin_plant_read, Ptr{Cvoid}, path))

function Plant(; period::Real=0, matrices...)
    plant = set_period!(Plant(output(Raw.dikin_plant_new, Ptr{Cvoid})), period)
    for (name, matrix) in matrices
        set_matrix!(plant, name, matrix)
    end
    return plant
end

"Sets a matrix of the plant, such as `:A`, `:mask` or `:start`. `nothing` removes it."
set_matrix!(plant::Plant, name::Union{Symbol,AbstractString}, matrix) =
    edit!(Raw.dikin_plant_set_matrix, plant, String(name), dense(matrix)...)

"Sets the time between samples, or 0 for a continuous plant."
set_period!(plant::Plant, period::Real) = edit!(Raw.dikin_plant_set_period, plant, period)

"Appends a block to Delta: `:repeated`, a real parameter times the identity, or `:full`."
add_uncertainty!(plant::Plant, kind::Symbol, rows::Integer, columns::Integer=rows) =
    edit!(Raw.dikin_plant_add_uncertainty, plant, constant_named("DIKIN_UNCERTAINTY_", kind), rows, columns)

verdict_of(getter, pointer::Ptr{Cvoid}) = Symbol(unsafe_string(Raw.dikin_verdict_name(output(getter, Int32, pointer))))

"""
The result of a synthesis or an analysis: `verdict`, `message`, `gamma`, `lower_bound`, `fastest_pole`,
`iterations` and `seconds`. The controller `Ak`, `Bk`, `Ck`, `Dk` and the scaling `W` are `nothing` unless
the verdict is `:verified`.
"""
mutable struct Design <: Handle
    pointer::Ptr{Cvoid}
    users::Users
    verdict::Symbol
    message::String
    gamma::Float64
    lower_bound::Float64
    fastest_pole::Float64
    iterations::Int64
    seconds::Float64
    Ak::Union{Matrix{Float64},Nothing}
    Bk::Union{Matrix{Float64},Nothing}
    Ck::Union{Matrix{Float64},Nothing}
    Dk::Union{Matrix{Float64},Nothing}
    W::Union{Matrix{Float64},Nothing}
end

function Design(pointer::Ptr{Cvoid})
    verdict = verdict_of(Raw.dikin_design_get_verdict, pointer)
    matrices = map(("Ak", "Bk", "Ck", "Dk", "W")) do name
        verdict == :verified || return nothing
        shape = outputs(Raw.dikin_design_get_matrix_shape, Tuple{Int64,Int64}, pointer, name)
        return filled(Raw.dikin_design_get_matrix, shape, pointer, name)
    end
    design = Design(pointer, Users(0), verdict, unsafe_string(Raw.dikin_design_get_message(pointer)),
        output(Raw.dikin_design_get_gamma, Float64, pointer),
        output(Raw.dikin_design_get_lower_bound, Float64, pointer),
        output(Raw.dikin_design_get_fastest_pole, Float64, pointer),
        output(Raw.dikin_design_get_iterations, Int64, pointer),
        output(Raw.dikin_design_get_seconds, Float64, pointer), matrices...)
    return owned(design, Raw.dikin_design_free)
end

Base.show(io::IO, design::Design) = print(io, "Dikin.Design", (; design.verdict, design.gamma, design.message))

write_file(design::Design, path::AbstractString) = check(Raw.dikin_design_write(design, path))
write_code(design::Design, path::AbstractString; period::Real=0) =
    check(Raw.dikin_design_write_code(design, path, period))
plot(design::Design, path::AbstractString) = check(Raw.dikin_design_plot(design, path))

design!(call, solver::Solver, arguments...) = run_new!(Design, Raw.dikin_design_free, call, solver, arguments...)

function order_code(order::Union{Integer,Symbol})
    order == :full && return Raw.DIKIN_FULL_ORDER
    order isa Integer && order >= 0 || throw(ArgumentError("the order must be :full or at least 0"))
    return order
end

"Designs an H-infinity controller with `order` states, and returns a [`Dikin.Design`](@ref)."
hinf_synthesise(solver::Solver, plant::Plant; order::Union{Integer,Symbol}=:full) =
    design!(Raw.dikin_hinf_synthesise, solver, plant, order_code(order))

"As [`hinf_synthesise`](@ref), for the least H2 norm."
h2_synthesise(solver::Solver, plant::Plant; order::Union{Integer,Symbol}=:full) =
    design!(Raw.dikin_h2_synthesise, solver, plant, order_code(order))

system(A, B, C, D) = (dense(A)..., dense(B)..., dense(C)..., dense(D)...)
controller(Ak, Bk, Ck, Dk) = system(Ak, Bk, Ck, Dk)
controller(Dk) = system(nothing, nothing, nothing, Dk)

"""
    hinf_analyse(solver, plant, Ak, Bk, Ck, Dk)
    hinf_analyse(solver, plant, Dk)

Finds the least gamma that can be proved for a controller, and returns a [`Dikin.Design`](@ref).
"""
hinf_analyse(solver::Solver, plant::Plant, matrices...) =
    design!(Raw.dikin_hinf_analyse, solver, plant, controller(matrices...)...)

"As [`hinf_analyse`](@ref), for the H2 norm."
h2_analyse(solver::Solver, plant::Plant, matrices...) =
    design!(Raw.dikin_h2_analyse, solver, plant, controller(matrices...)...)

"The gamma that a controller could reach if it measured the uncertainty."
function hinf_scheduling_bound(solver::Solver, plant::Plant)
    gamma = Ref(NaN)
    run!(Raw.dikin_hinf_scheduling_bound, solver, plant, gamma)
    return gamma[]
end

"The H-infinity `norm` of a system, which is sampled if it has a `period`, and the `frequency` of its peak."
function hinf_norm(A, B, C, D=nothing; period::Real=0)
    norm, frequency = outputs(Raw.dikin_hinf_sampled_norm, Tuple{Float64,Float64}, system(A, B, C, D)..., period)
    return (; norm, frequency)
end

"The H2 norm of a system, which is sampled if it has a `period`."
h2_norm(A, B, C, D=nothing; period::Real=0) = output(Raw.dikin_h2_norm, Float64, system(A, B, C, D)..., period)
