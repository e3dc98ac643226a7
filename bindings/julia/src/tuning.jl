# Tuning a controller of a given structure.

"""
The result of [`tune`](@ref): `verdict`, `message`, `objective`, the `parameters` by name, and `goals`, each
with `name`, `met`, `value`, `ratio` and `frequency`. The `controller` has `A`, `B`, `C`, `D` and `period`, and
is `nothing` without a stable loop. `report` is the whole result file, as a dictionary.
"""
mutable struct Tuning <: Handle
    pointer::Ptr{Cvoid}
    users::Users
    verdict::Symbol
    message::String
    objective::Float64
    parameters::Dict{String,Float64}
    goals::Vector{NamedTuple{(:name, :met, :value, :ratio, :frequency),Tuple{String,Bool,Float64,Float64,Float64}}}
    controller::Union{NamedTuple,Nothing}
    report::Dict{String,Any}
end

function Tuning(pointer::Ptr{Cvoid})
    report = parse_json(unsafe_string(Raw.dikin_tuning_get_report(pointer)))
    goals = map(enumerate(report["goals"])) do (k, goal)
        # The report has null for what is infinite.
        value, ratio, frequency = outputs(Raw.dikin_tuning_get_goal, Tuple{Float64,Float64,Float64}, pointer, k - 1)
        return (; name=goal["name"], met=goal["met"], value, ratio, frequency)
    end
    tuning = Tuning(pointer, Users(0), verdict_of(Raw.dikin_tuning_get_verdict, pointer),
        something(report["message"], ""), something(report["objective"], Inf), report["parameters"], goals,
        state_space(report["controller"], report["Ts"]), report)
    return owned(tuning, Raw.dikin_tuning_free)
end

state_space(::Nothing, ::Real) = nothing

function state_space(block::Dict, period::Real)
    states, from, to = length(block["A"]), length(block["from"]), length(block["to"])
    matrix(name, rows, columns) = Float64[block[name][i][j] for i in 1:rows, j in 1:columns]
    return (; A=matrix("A", states, states), B=matrix("B", states, from), C=matrix("C", to, states),
        D=matrix("D", to, from), period)
end

Base.show(io::IO, tuning::Tuning) = print(io, "Dikin.Tuning", (; tuning.verdict, tuning.objective, tuning.parameters))

write_file(tuning::Tuning, path::AbstractString) = check(Raw.dikin_tuning_write(tuning, path))
write_code(tuning::Tuning, path::AbstractString; period::Real=0) =
    check(Raw.dikin_tuning_write_code(tuning, path, period))
plot(tuning::Tuning, path::AbstractString) = check(Raw.dikin_tuning_plot(tuning, path))

"""
    tune(solver, design)

Tunes a controller, and returns a [`Dikin.Tuning`](@ref). `design` is the path of a design file, a stream
of its text, or a named tuple or dictionary with its keys.
"""
tune(solver::Solver, path::AbstractString) = run_new!(Tuning, Raw.dikin_tuning_free, Raw.dikin_tune_file, solver, path)
tune(solver::Solver, text::IO) =
    run_new!(Tuning, Raw.dikin_tuning_free, Raw.dikin_tune_text, solver, read(text, String))
tune(solver::Solver, design::Union{NamedTuple,AbstractDict}) = tune(solver, IOBuffer(json(design)))
