@testset "updates and derivatives of a quadratic program" begin
    problem, solver = Problem(), Solver()
    add_variables!(problem, 2)
    set_quadratic!(problem, I2)
    add_rows!(problem, [-Inf, 2], [1 0; 1 1], [Inf, 2])
    @test solve!(solver, problem).x ≈ [1, 1]
    @test Dikin.derivative(solver, problem; row_bounds=[0, 1]) ≈ [0.5, 0.5]
    @test Dikin.derivative(solver, problem; cost=[1, 0]) ≈ [-0.5, 0.5]
    gradient = Dikin.adjoint(solver, problem, [1, 0])
    @test [gradient.cost; gradient.bounds; gradient.row_bounds] ≈ [-0.5, 0.5, 0, 0, 0, 0.5]
    update_quadratic!(problem, Diagonal([1, 3]))
    set_row_bounds!(problem, [4], [4]; first=2)
    result = solve!(solver, problem)
    @test [result.x; result.row_values] ≈ [3, 1, 3, 4]
    # The zero of a dense matrix is a new value too.
    update_rows!(problem, [0 2]; first=2)
    @test solve!(solver, problem).x ≈ [0, 2] atol = 1e-7
    update_rows!(problem, sparse([2], [2], [4]))
    @test solve!(solver, problem).x ≈ [0, 1] atol = 1e-7
    @test_throws DikinError update_rows!(problem, [1 1])
end

@testset "updates of cones and inequalities" begin
    problem, solver = Problem(), Solver()
    add_variables!(problem, 3)
    set_cost!(problem, [1, 1, 1])
    cone = add_cone!(problem, [1 0 0; 0 0 0], [0, 1])
    hermitian = add_lmi!(problem, [0 1+im; 1-im 0], 2 => I)
    rank_one = add_lmi!(problem, zeros(2, 2), 3 => I)
    add_lmi_rank_one!(problem, rank_one, 0, -1, [1, 0])
    P = add_matrix!(problem, :symmetric, 1; cost=I)
    term = add_lmi!(problem, -ones(1, 1))
    add_lmi_term!(problem, term, 0.5, P, I)
    @test solve!(solver, problem).x ≈ [1, sqrt(2), 1, 1] atol = 1e-5
    update_cone!(problem, cone; G=sparse([1], [1], [2]), h=[0, 6])
    update_lmi_entries!(problem, hermitian, 0 => sparse([0 3+4im; 3-4im 0]))
    update_lmi_rank_one!(problem, rank_one, 1, -2, [1, 1])
    update_lmi_term!(problem, term, 1; R=0.5)
    result = solve!(solver, problem)
    @test result.x ≈ [3, 5, 4, 2] atol = 1e-5
    @test result.cone_slacks[cone] ≈ [6, 6] atol = 1e-5
    @test result.lmi_slacks[hermitian] ≈ [5 3+4im; 3-4im 5] atol = 1e-5
    @test solve!(solver, problem).iterations < solve!(Solver(), problem).iterations
end
