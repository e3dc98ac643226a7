@testset "entries, rank-one terms, starts and ranks" begin
    # The least x with x I >= [2 1; 1 2] + v v' is 3 + 2.
    problem, solver = Problem(), Solver()
    add_variables!(problem, 1)
    set_cost!(problem, [1])
    lmi = add_lmi!(problem, 2)
    add_lmi_entries!(problem, lmi, 1 => I)
    add_lmi_entries!(problem, lmi, [0, 0, 0], [1, 1, 2], [1, 2, 2], [-2, -1, -2])
    add_lmi_rank_one!(problem, lmi, 0, -1, [1, 1])
    set_lmi_start!(set_start!(problem, [9]), lmi; slack=[6 -2; -2 6], dual=I / 2)
    result = solve!(solver, problem)
    @test result.x ≈ [5] atol = 1e-5
    @test result.lmi_duals[lmi] ≈ fill(0.5, 2, 2) atol = 1e-5
    @test get_lmi_ranks(solver, lmi) == (slack_rank=1, dual_rank=1, strictly_complementary=true)
    @test_throws DikinError set_lmi_start!(problem, lmi; dual=-I2)
    @test_throws DimensionMismatch add_lmi_entries!(problem, lmi, [0], [1, 2], [1], [1])
    diagonal = add_lmi!(problem, Diagonal([-6, 0]), 1 => I; kind=:diagonal)
    @test solve!(Solver(), set_lmi_start!(problem, lmi)).lmi_slacks[diagonal] ≈ [0, 6] atol = 1e-5
end

@testset "block and pattern matrices, and log det" begin
    problem = Problem()
    P = add_block_matrix!(problem, [(:symmetric, 2), (:scalar, 1, 1)]; name="P")
    add_matrix_cost!(problem, P, I)
    floor = [2 1 0; 1 2 0; 0 0 3]
    add_lmi_term!(problem, add_lmi!(problem, -floor), I / 2, P, I)
    corner = add_pattern_matrix!(problem, (1, 2), [4], [1], [2], [-2])
    result = solve!(Solver(), problem)
    @test result.matrices[P] ≈ floor atol = 1e-5
    @test result.matrices[corner] ≈ [0 -6] atol = 1e-5
    problem = Problem()
    add_variables!(problem, 1)
    add_log_det_cost!(problem, add_lmi!(problem, [0 0; 0 4], 1 => [1 0; 0 -1]), -1)
    @test solve!(Solver(), problem).objective ≈ -log(4) atol = 1e-5
end

@testset "a margin, and a generalised eigenvalue" begin
    problem = Problem()
    add_variables!(problem, 1)
    add_lmi!(problem, [0 0; 0 4], 1 => [1 0; 0 -1])
    @test solve_strict!(Solver(), problem).margin ≈ 2 atol = 1e-5
    # The least of max(x, 4 - x) / 4.
    denominator = add_lmi!(problem, 4 * I2)
    @test solve_strict!(Solver(), problem; lmis=[denominator], enough=5).margin ≈ 4 atol = 1e-5
    @test solve_eigenvalue!(Solver(), problem, 1, denominator).eigenvalue ≈ 0.5 atol = 1e-5
end

@testset "bilinear terms" begin
    # The least x + 4y with xy >= 1, in scalars and in matrix variables.
    for add_product! in ((problem, lmi) -> add_lmi_bilinear_entries!(problem, lmi, (1, 2) => I),
        (problem, lmi) -> add_lmi_product!(problem, lmi, I / 2, 1, I, 2, I; transposed=(true, false)))
        problem = Problem()
        add_matrix!(problem, :full, 1; cost=I)
        add_matrix!(problem, :full, 1; cost=4I)
        set_start!(set_bounds!(problem, [0, 0], nothing), [3, 3])
        add_product!(problem, add_lmi!(problem, -ones(1, 1)))
        result = solve!(Solver(), problem)
        @test result.status == :locally_optimal
        @test result.x ≈ [2, 0.5] atol = 1e-4
    end
end

@testset "a cut of an even cycle, as a factor" begin
    n = 20
    edges = sparse(1:n, [2:n; 1], 1.0, n, n)
    problem = Problem()
    add_variables!(problem, n)
    set_cost!(problem, ones(n))
    lmi = add_lmi!(problem, (edges + edges' - 2I) / 4)
    add_lmi_entries!(problem, lmi, 1:n, 1:n, 1:n, ones(n))
    result = solve!(Solver(method=:factored, dual_layout=:factor, tolerance=1e-6), problem)
    V = result.lmi_dual_factors[lmi]
    @test isempty(result.lmi_duals[lmi])
    @test V * V' ≈ [(-1)^(i + j) for i in 1:n, j in 1:n] atol = 0.05
end
