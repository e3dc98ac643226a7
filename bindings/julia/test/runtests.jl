using Dikin, LinearAlgebra, SparseArrays, Test

@testset "Dikin" begin
    for file in ("problems", "inequalities", "loops", "callbacks", "interrupt", "control", "truss")
        include("$file.jl")
    end
    if Base.find_package("MathOptInterface") !== nothing && isdefined(Base, :get_extension)
        include("optimizer.jl")
    else
        @test_throws ErrorException Dikin.Optimizer()
        @info "Dikin.Optimizer is tested only where MathOptInterface is installed, as under `Pkg.test`."
    end
end
