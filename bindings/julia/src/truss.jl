# Trusses of least volume.

"`Truss(nodes)` has a column of 2 or 3 coordinates for each node, and no bars. `Truss(path)` reads a JSON file."
mutable struct Truss <: Handle
    pointer::Ptr{Cvoid}
    users::Users
    "The size of `nodes`. For a file it is known only once there is a design."
    shape::Union{Dims{2},Nothing}
    Truss(pointer::Ptr{Cvoid}, shape) = owned(new(pointer, Users(0), shape), Raw.dikin_truss_free)
end

Truss(nodes::AbstractMatrix) = Truss(output(Raw.dikin_truss_new, Ptr{Cvoid}, dense(nodes)...), size(nodes))
Truss(path::AbstractString) = Truss(output(Raw.dikin_truss_read, Ptr{Cvoid}, path), nothing)

write_file(truss::Truss, path::AbstractString) = check(Raw.dikin_truss_write_design(idle(truss), path))
plot(truss::Truss, path::AbstractString) = check(Raw.dikin_truss_plot(idle(truss), path))

"Adds bars: bar k joins the nodes `first[k]` and `second[k]`."
function add_bars!(truss::Truss, first, second)
    require_length(positions(second), length(first), "second")
    return edit!(Raw.dikin_truss_add_bars, truss, positions(first), positions(second), length(first))
end

"Adds a bar between every two nodes that are at most `longest` apart."
add_ground_structure!(truss::Truss, longest::Real=Inf) = edit!(Raw.dikin_truss_add_ground_structure, truss, longest)

"Holds a node along `axes`, such as `:y` or `:xyz`."
function add_support!(truss::Truss, node::Integer, axes::Union{Symbol,AbstractString})
    code = reduce(|, (constant_named("DIKIN_AXIS_", Symbol(axis)) for axis in String(axes)); init=0)
    return edit!(Raw.dikin_truss_add_support, truss, node - 1, code)
end

"Adds a load case: column k of `forces` acts on `nodes[k]`, and the compliance may be at most `compliance_limit`."
add_load_case!(truss::Truss, nodes, forces::AbstractVecOrMat, compliance_limit::Real) =
    edit!(Raw.dikin_truss_add_load_case, truss, positions(nodes), length(nodes), dense(forces)..., compliance_limit)

"Adds a mass at a node. It vibrates with the structure; its weight is not a load."
add_mass!(truss::Truss, node::Integer, mass::Real) = edit!(Raw.dikin_truss_add_mass, truss, node - 1, mass)

"Sets Young's modulus and the density of all bars."
set_material!(truss::Truss, modulus::Real, density::Real) = edit!(Raw.dikin_truss_set_material, truss, modulus, density)

"Bounds the volumes, by two numbers for all bars or two vectors with an entry for each."
set_volume_bounds!(truss::Truss, lower, upper) = edit!(Raw.dikin_truss_set_volume_bounds, truss, sides(lower, upper)...)

"Requires every natural frequency to be at least `frequency`, in cycles per unit of time."
set_lowest_frequency!(truss::Truss, frequency::Real) = edit!(Raw.dikin_truss_set_lowest_frequency, truss, frequency)

"The dimensionless `problem` of a truss, and the `volume_unit` of its variables."
function make_problem(truss::Truss)
    volume_unit, pointer = outputs(Raw.dikin_truss_make_problem, Tuple{Float64,Ptr{Cvoid}}, idle(truss))
    return (; problem=Problem(pointer), volume_unit)
end

"""
Finds the design of least volume. The result has the summary of the dimensionless problem, such as `status`,
and `bars`, a pair of nodes for each. Its `volumes`, and for each load case `forces`, `displacements` and
`compliances`, are empty if there is no design.
"""
function solve_truss!(solver::Solver, truss::Truss)
    run!(Raw.dikin_solve_truss, solver, idle(truss))
    count = output(Raw.dikin_truss_get_bar_count, Int64, truss)
    first, second = zeros(Int64, count), zeros(Int64, count)
    check(Raw.dikin_truss_get_bars(truss, first, second, count))
    compliances = compliances_of(truss)
    cases = 0:length(compliances)-1
    return (;
        summary_of(solver)..., engine_of(solver)...,
        bars=collect(zip(first .+ 1, second .+ 1)),
        volumes=isempty(cases) ? Float64[] : filled(Raw.dikin_truss_get_volumes, count, truss),
        forces=Vector{Float64}[filled(Raw.dikin_truss_get_forces, count, truss, k) for k in cases],
        displacements=Matrix{Float64}[filled(Raw.dikin_truss_get_displacements, shape!(truss), truss, k)
            for k in cases],
        compliances,
    )
end

"The compliance in each load case, or none without a design."
function compliances_of(truss::Truss)
    compliances, slot = Float64[], Ref(NaN)
    while Raw.dikin_truss_get_compliance(truss, length(compliances), slot) == Raw.DIKIN_OK
        push!(compliances, slot[])
    end
    return compliances
end

"The size of the nodes' coordinates, which the library tells only in a design's file."
function shape!(truss::Truss)
    truss.shape === nothing && mktempdir() do folder
        path = joinpath(folder, "design.json")
        write_file(truss, path)
        nodes = parse_json(read(path, String))["load_cases"][1]["displacements"]
        truss.shape = length(nodes[1]), length(nodes)
    end
    return truss.shape
end
