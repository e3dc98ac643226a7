# The Lyapunov function of least trace, with A'P + PA + I <= 0. `make julia` runs this.
using Dikin, LinearAlgebra

A = [0 1; -2 -3]
problem = Problem()
P = add_matrix!(problem, :symmetric, 2; cost=I)
lmi = add_lmi!(problem, -I(2))
add_lmi_term!(problem, lmi, -I, P, A)
result = solve!(Solver(tolerance=1e-9), problem)

println(result.status, ": tr P = ", round(result.objective; digits=6))
println("P = ", round.(result.matrices[P]; digits=6))
