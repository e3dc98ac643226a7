"""
`Dikin.Optimizer`. A model is copied whole into a new `Dikin.Problem`. The `Dikin.Solver` outlives the
copies, so a model whose values alone have changed is solved again from its kept plan.
"""
module DikinMathOptInterfaceExt

import Dikin
import MathOptInterface as MOI
using Dikin: Raw, Problem, Solver, add!, edit!, filled, listed
using Dikin.SparseArrays.LinearAlgebra: Hermitian, isposdef

include("sets.jl")
include("optimizer.jl")
include("copy.jl")
include("equalities.jl")
include("results.jl")

end
