"""
Dikin's C interface for Julia: handles with finalisers, dense and sparse arrays, and indices from 1.
The functions have the C names without their prefixes. `Dikin.Raw` has every C function as it is, and
takes these handles too. `Dikin.Optimizer` serves JuMP and MathOptInterface.
"""
module Dikin

using SparseArrays
# By way of SparseArrays, since a further dependency would outdate the users' manifests.
using SparseArrays.LinearAlgebra: Diagonal, UniformScaling

include("raw.jl")

# `plot`, `derivative`, `adjoint` and `version` are not exported, because other packages have them.
export DikinError, Problem, Solver, write_file, write_code
export add_variables!, set_bounds!, set_start!, get_sizes
export set_cost!, set_quadratic!, set_constant!, set_sense!, add_log_det_cost!, add_matrix_log_det_cost!
export add_rows!, set_row_bounds!, add_cone!, add_power_cone!, add_quadratic_constraint!
export add_lmi!, add_lmi_entries!, add_lmi_rank_one!, set_lmi_start!
export add_matrix!, add_block_matrix!, add_pattern_matrix!, add_matrix_cost!, add_lmi_term!, add_term!
export update_quadratic!, update_rows!, update_cone!
export update_lmi_entries!, update_lmi_rank_one!, update_lmi_term!
export add_lmi_bilinear_entries!, add_lmi_product!
export set_cost_callback!, set_equalities_callback!, set_hessian_callback!
export set_options!, set_log_callback!, set_progress_callback!
export solve!, solve_strict!, solve_eigenvalue!, get_result, get_lmi_ranks
export control_lyapunov, control_decay_rate, control_peak_bound
export control_riccati, control_gain_bound, control_state_feedback
export Plant, set_matrix!, set_period!, add_uncertainty!
export hinf_synthesise, hinf_analyse, hinf_scheduling_bound, hinf_norm, h2_synthesise, h2_analyse, h2_norm
export tune
export Truss, add_bars!, add_ground_structure!, add_support!, add_load_case!, add_mass!
export set_material!, set_volume_bounds!, set_lowest_frequency!, solve_truss!, make_problem

include("handles.jl")
include("arrays.jl")
include("json.jl")
include("problem.jl")
include("lmi.jl")
include("matrices.jl")
include("solver.jl")
include("nonlinear.jl")
include("results.jl")
include("control.jl")
include("synthesis.jl")
include("tuning.jl")
include("truss.jl")

"The version of the library that is loaded."
version() = VersionNumber(unsafe_string(Raw.dikin_version()))

"""
    Dikin.Optimizer(; options...)

The solver for JuMP and MathOptInterface, as in `Model(Dikin.Optimizer)`. Load one of them first.
"""
Optimizer(arguments...; options...) = needs_extension(Optimizer, arguments)

"""
    Dikin.PowerCone(exponents, dimension)

A set for JuMP and MathOptInterface: the product of the first entries, each to its exponent, is at
least the norm of the rest.
"""
PowerCone(arguments...) = needs_extension(PowerCone, arguments)

function needs_extension(name::Function, arguments::Tuple)
    length(methods(name)) > 1 && throw(MethodError(name, arguments))
    error("Dikin.$name needs Julia 1.9 or later, and `using JuMP` or `import MathOptInterface` first")
end

end
