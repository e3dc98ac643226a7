const I2 = [1.0 0; 0 1]

@testset "a Lyapunov equation from matrix terms, and from its file" begin
    problem = Problem()
    P = add_matrix!(problem, :symmetric, 2; cost=I2)
    add_term!(problem, add_lmi!(problem, -I2), -I2, P, [0 1; -2 -3])
    result = solve!(Solver(tolerance=1e-9), problem)
    @test result.status == :optimal
    @test startswith(result.engine, "path/") && !result.gave_way
    @test result.matrices[P] ≈ [1.25 0.25; 0.25 0.25] atol = 1e-6
    proof = solve!(Solver(verify=true), problem)
    @test proof.proved_feasible && 1.4999 < proof.lower_bound <= 1.5 <= proof.upper_bound < 1.5001
    path = tempname() * ".json"
    write_file(problem, path)
    @test solve!(Solver(), Problem(path)).objective ≈ 1.5 atol = 1e-5
end

@testset "a sparse quadratic program" begin
    problem = Problem()
    @test add_variables!(problem, 2) == 1:2
    set_cost!(problem, [-2, -6]; H=sparse([1 -1; -1 2]))
    set_bounds!(problem, [0, 0], [Inf, Inf])
    add_rows!(problem, [-Inf, -Inf], sparse([1 1; -1 2]), [2, 2])
    result = solve!(Solver(), problem)
    @test result.x ≈ [2, 4] / 3 atol = 1e-6
    @test result.row_duals ≈ [-28, -4] / 9 atol = 1e-6
end

@testset "an exponential and a power cone" begin
    problem = Problem()
    add_variables!(problem, 2)
    set_cost!(problem, [1, 1])
    add_cone!(problem, [0 0; 0 0; 1 0], [1, 1, 0]; kind=:exponential)
    add_power_cone!(problem, [0.25, 0.75], [0 1; 0 0; 0 0], [0, 1, 2])
    @test solve!(Solver(), problem).x ≈ [exp(1), 16] atol = 1e-5
end

@testset "a quadratic constraint, and log det" begin
    problem = Problem()
    add_variables!(problem, 2)
    set_cost!(problem, [-3, -4])
    disc = add_quadratic_constraint!(problem, 2 * I2, [-2, 0], 24)
    result = solve!(Solver(), problem)
    @test [result.x; result.cone_duals[disc][1]] ≈ [4, 4, 0.5] atol = 1e-3
    problem = Problem()
    add_matrix_log_det_cost!(problem, add_matrix!(problem, :symmetric, 2; cost=[2 1; 1 2]), -1)
    @test solve!(Solver(), problem).objective ≈ 2 + log(3) atol = 1e-5
end

@testset "a cone and a Hermitian inequality" begin
    problem = Problem()
    add_variables!(problem, 2)
    set_cost!(problem, [1, 1])
    add_cone!(problem, [1 0; 0 0; 0 0], [0, 3, 4])
    add_lmi!(problem, [0 2im; -2im 0], 2 => I2)
    result = solve!(Solver(), problem)
    @test result.x ≈ [5, 2] atol = 1e-5
    @test result.lmi_slacks[1] ≈ [2 2im; -2im 2] atol = 1e-5
    V = solve!(Solver(dual_layout=:factor), problem).lmi_dual_factors[1]
    @test V * V' ≈ result.lmi_duals[1] atol = 1e-5
end

@testset "errors and finalisers" begin
    problem = Problem()
    @test_throws DikinError set_cost!(problem, [1.0])
    @test_throws DikinError Solver(method=:simplex)
    @test_throws DimensionMismatch add_rows!(problem, [0], zeros(2, 0), [0, 0])
    finalize(problem)
    @test_throws DikinError add_variables!(problem, 1)
end

@testset "a refused inequality leaves nothing behind" begin
    problem = Problem()
    add_variables!(problem, 1)
    @test_throws DikinError add_lmi!(problem, I2, 2 => I2)
    @test_throws ArgumentError add_lmi!(problem, I2, 1 => [0 1; 0 0])
    @test_throws ArgumentError add_lmi!(problem, I2, 1 => [Inf 0; 0 0])
    @test_throws ArgumentError add_lmi!(problem, I2, 1 => ones(2, 2); kind=:diagonal)
    @test_throws ArgumentError add_lmi!(problem, [0 im; -im 0]; kind=:symmetric)
    @test_throws ArgumentError add_lmi!(problem, I2; kind=:skew)
    @test get_sizes(problem) == (variables=1, rows=0, cones=0, lmis=0, matrices=0)
    @test_throws ArgumentError deepcopy(problem)
    @test_throws DikinError Problem(tempname())
    @test_throws DikinError get_result(Solver(), problem)
end

@testset "the sense, certificates, and the result's file" begin
    problem, solver = Problem(), Solver()
    add_variables!(problem, 1)
    set_constant!(set_sense!(set_cost!(problem, [2]), :maximise), 1)
    @test solve!(solver, problem).status == :unbounded
    set_bounds!(problem, nothing, [3])
    status, objective, dual_objective, iterations = solve!(solver, problem)
    @test status == :optimal && iterations isa Integer
    @test [objective, dual_objective] ≈ [7, 7] atol = 1e-6
    path = tempname() * ".json"
    write_file(solver, path)
    @test Dikin.parse_json(read(path, String))["x"] ≈ [3] atol = 1e-6
    add_rows!(problem, [4], ones(1, 1), [Inf])
    result = solve!(solver, problem)
    @test result.status == :infeasible
    @test [result.row_duals; result.bound_duals] ≈ [1, -1] atol = 1e-6
    @test Dikin.version() isa VersionNumber
end
