"The nearest point to (3, 4) on the unit circle."
function circle_problem()
    problem = Problem()
    add_variables!(problem, 2)
    set_start!(problem, [1, 0])
    set_cost_callback!(problem) do x, gradient
        gradient .= x - [3, 4]
        return sum(abs2, gradient) / 2
    end
    return set_equalities_callback!(problem, 1) do x, values, jacobian
        values[1], jacobian[1, :] = x'x - 1, 2x
    end
end

@testset "smooth functions" begin
    problem, calls = circle_problem(), 0
    GC.gc(false)
    @test solve!(Solver(), problem).x ≈ [0.6, 0.8] atol = 1e-5
    set_hessian_callback!(problem) do x, cost_weight, weights, hessian
        calls += 1
        hessian .= (cost_weight + 2weights[1]) * I2
    end
    result = solve!(Solver(check_derivatives=true), problem)
    @test result.status == :locally_optimal && calls > 0
    @test result.equality_duals ≈ [-2] atol = 1e-5
    set_hessian_callback!(nothing, set_equalities_callback!(nothing, problem, 0))
    @test solve!(Solver(), problem).x ≈ [3, 4] atol = 1e-5
end

@testset "the log and the progress" begin
    problem, solver, lines, seen = circle_problem(), Solver(), String[], Float64[]
    set_log_callback!(line -> push!(lines, line), solver)
    set_progress_callback!(progress -> push!(seen, progress.iteration), solver)
    result = solve!(solver, problem)
    @test result.status == :locally_optimal && length(lines) > 2 && 0 < maximum(seen) <= result.iterations
    set_log_callback!(nothing, set_progress_callback!(progress -> progress.iteration >= 2, solver))
    empty!(lines)
    @test solve!(solver, problem).status == :cancelled && isempty(lines)
end

@testset "an exception in a callback comes out of the solve, and the handles stay usable" begin
    problem, solver = circle_problem(), Solver()
    for (set!, handle) in ((set_log_callback!, solver), (set_progress_callback!, solver),
        (set_hessian_callback!, problem))
        set!((_...) -> throw(DomainError(1)), handle)
        @test_throws DomainError solve!(solver, problem)
        set!(nothing, handle)
        @test solve!(solver, problem).status == :locally_optimal
    end
    for misuse in (_ -> add_variables!(problem, 1), _ -> solve!(solver, problem), _ -> get_result(solver, problem))
        @test_throws ArgumentError solve!(set_progress_callback!(misuse, solver), problem)
    end
    inner = _ -> solve!(Solver(), problem).status == :locally_optimal
    @test solve!(set_progress_callback!(inner, solver), problem).status == :cancelled
end

@testset "the raw calls take the handles" begin
    problem, solver = circle_problem(), Solver()
    @test Dikin.Raw.dikin_solve(solver, problem) == Dikin.Raw.DIKIN_OK
    @test get_result(solver, problem).x ≈ [0.6, 0.8] atol = 1e-5
end
