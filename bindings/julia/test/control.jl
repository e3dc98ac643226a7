@testset "the control calls" begin
    solver, plants = Solver(), [[0 1; -2 -1], [0 1; -3 -1]]
    P = control_lyapunov(solver, plants).P
    @test all(A -> isposdef(-Symmetric(A'P + P * A)), plants) && isposdef(P)
    @test control_lyapunov(Solver(), cat(plants...; dims=3)).P ≈ P
    unstable = control_lyapunov(solver, I2)
    @test unstable.status == :infeasible && all(isnan, unstable.P) && tr(unstable.lmi_duals[1]) > 0
    @test control_decay_rate(solver, [-1 0; 0 -3]).rate ≈ 1 atol = 1e-4
    @test control_peak_bound(solver, -I2, [3 4]).bound ≈ 5 atol = 1e-4
    # The lesser root of -4p + p^2 + 3.
    @test control_riccati(solver, -2, 1, 3I, I).P ≈ [1] atol = 1e-4
    @test control_gain_bound(solver, [-I2, -2I2], [1, 0], [3 0]).bound ≈ 3 atol = 1e-4
    A, B = [0 1; 1 0], [0, 1]
    @test maximum(real, eigvals(A + B * control_state_feedback(solver, A, B; rate=2).gain)) < -2
    @test_throws DimensionMismatch control_lyapunov(solver, [I2, ones(3, 3)])
    @test_throws DimensionMismatch control_lyapunov(solver, [I2 I2])
    @test_throws DimensionMismatch control_state_feedback(solver, plants, [B, B, B])
end

"Whether `write(object, path)` makes a file that holds `text`."
function writes(write, object, name, text)
    return mktempdir() do folder
        write(object, joinpath(folder, name))
        return occursin(text, read(joinpath(folder, name), String))
    end
end

@testset "norms" begin
    @test collect(hinf_norm(-2, 1, 6)) ≈ [3, 0] atol = 1e-4
    @test hinf_norm(0.5, 1, 1, 0; period=0.1).norm ≈ 2 atol = 1e-4
    @test h2_norm(-2, 1, 6) ≈ 3 atol = 1e-4
end

@testset "synthesis" begin
    solver = Solver()
    A, B1, B2, C1, C2, D12, D21 = 1, [1 0], 1, [1, 0], 1, [0, 1], [0 1]
    plant = Plant(; A, B1, B2, C1, C2, D12, D21)
    K = hinf_synthesise(solver, plant)
    @test K.verdict == :verified
    @test K.lower_bound ≈ 1 + sqrt(3) rtol = 1e-3
    loop = [A .+ K.Dk K.Ck; K.Bk K.Ak], [B1 + K.Dk * D21; K.Bk * D21], [C1 + D12 * K.Dk D12 * K.Ck], D12 * K.Dk * D21
    @test hinf_norm(loop...).norm ≈ K.gamma rtol = 1e-4
    @test hinf_analyse(solver, plant, K.Ak, K.Bk, K.Ck, K.Dk).gamma ≈ K.gamma rtol = 1e-4
    @test writes(write_file, K, "k.json", "gamma") && writes(Dikin.plot, K, "k.svg", "<svg")
    @test writes((K, path) -> write_code(K, path; period=1e-4), K, "k.c", "k_step")
    open_loop = hinf_analyse(solver, plant, 0)
    @test open_loop.verdict == :not_verified && open_loop.Dk === nothing && open_loop.gamma == Inf
    # Both Riccati equations have the solution 1 + sqrt(2).
    lqg, x = h2_synthesise(solver, plant), 1 + sqrt(2)
    @test lqg.gamma ≈ sqrt(x + x^3) rtol = 2e-3
    @test h2_analyse(solver, plant, lqg.Ak, lqg.Bk, lqg.Ck, lqg.Dk).gamma ≈ lqg.gamma rtol = 1e-4
    add_uncertainty!(set_matrix!(set_matrix!(plant, :Bd, 0.2), :Cd, 1), :repeated, 1)
    robust = hinf_synthesise(solver, plant; order=0)
    @test robust.verdict == :verified && size(robust.Ak) == (0, 0) && size(robust.W) == (1, 1)
    @test K.lower_bound < hinf_scheduling_bound(solver, plant) < 1.001 * robust.gamma
    @test_throws ArgumentError hinf_synthesise(solver, plant; order=-1)
    @test_throws DikinError Plant(E=1)
    @test_throws DomainError hinf_synthesise(set_progress_callback!(_ -> sqrt(-1), solver), plant)
    path = tempname()
    write(path, Dikin.json((A=0.5, B1=1, B2=1, C1=1, C2=1, Ts=0.1)))
    for sampled in (Plant(path), Plant(A=0.5, B1=1, B2=1, C1=1, C2=1, period=0.1))
        @test hinf_analyse(Solver(), sampled, 0).gamma ≈ 2 atol = 1e-4
    end
end

@testset "tuning" begin
    # With u = Kp e on 1 / (s + 1), the gain from d to y is 1 / (1 + Kp), and that from r to u is Kp.
    name = "load \"d\"\\ \u00b5"
    design = (plant=(A=-ones(1, 1), B=1, C=1), controller=Dict(:type => "p"), goals=[
        (; name, type=:gain, from=:d, to=:y), (type=:gain, from=:r, to=:u, max=3, hard=true)])
    tuning = tune(Solver(), design)
    @test tuning.verdict == :verified && tuning.goals[2].met && tuning.goals[1].name == name
    @test [tuning.parameters["C.Kp"], tuning.controller.D[1], tuning.goals[1].value] ≈ [3, 3, 0.25] atol = 1e-3
    @test writes(write_file, tuning, "t.json", "C.Kp") && writes(Dikin.plot, tuning, "t.svg", "<svg")
    @test writes((tuning, path) -> write_code(tuning, path; period=0.01), tuning, "pid.c", "pid_step")
    path = tempname()
    write(path, Dikin.json(design))
    @test tune(Solver(), path).objective == tuning.objective
    unstable = tune(Solver(), (; design..., controller=(type=:p, Kp=-2)))
    @test unstable.verdict == :not_verified && unstable.controller === nothing && unstable.objective == Inf
    @test_throws DikinError tune(Solver(), (; design.plant))
end
