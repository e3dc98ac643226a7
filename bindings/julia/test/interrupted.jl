# The program that interrupt.jl sends a SIGINT to.
using Dikin

# As at the prompt. A script would exit instead.
Base.exit_on_sigint(false)

n = 300
problem = Problem()
add_variables!(problem, n)
set_cost!(problem, ones(n))
lmi = add_lmi!(problem, n)
add_lmi_entries!(problem, lmi, zeros(Int, n), 1:n, [2:n; 1], ones(n))
add_lmi_entries!(problem, lmi, 1:n, 1:n, 1:n, ones(n))

# These options make the solve a hundred slow iterations long.
solver = Solver(method=:path, chordal=false, path_iteration=:basic, path_sigma=0.8,
    precision="double-double", threads=1)
is_announced = Ref(false)
set_progress_callback!(solver) do progress
    if progress.iteration >= 1 && !is_announced[]
        is_announced[] = true
        println("solving")
    end
end
try
    solve!(solver, problem)
catch failure
    println(repr(failure))
end
println(get_result(solver, problem).status)
set_options!(solver; path_iteration="predictor-corrector", precision=:auto, chordal=:auto)
println(solve!(solver, set_cost!(problem, fill(2, n))).status)
