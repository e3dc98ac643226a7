# `Dikin.Optimizer`: what is Dikin's own, and then MathOptInterface's tests of every solver.

import MathOptInterface as MOI

function cached_optimizer(; options...)
    return MOI.instantiate(() -> Dikin.Optimizer(; verbose=false, options...); with_cache_type=Float64)
end

function minimise!(model, f)
    MOI.set(model, MOI.ObjectiveSense(), MOI.MIN_SENSE)
    MOI.set(model, MOI.ObjectiveFunction{typeof(f)}(), f)
    MOI.optimize!(model)
end

@testset "a power cone of any size, and a second solve" begin
    model = cached_optimizer()
    x = MOI.add_variable(model)
    point(y) = MOI.Utilities.operate(vcat, Float64, 1.0x, 1.0, 1.0, 3.0y, 4.0y)
    cone = MOI.add_constraint(model, point(1), Dikin.PowerCone([0.5, 0.25, 0.25], 5))
    minimise!(model, 1.0x)
    @test MOI.get(model, MOI.VariablePrimal(), x) ≈ 25 rtol = 1e-6
    @test MOI.get(model, MOI.ConstraintDual(), cone) ≈ [1, 12.5, 12.5, -6, -8] rtol = 1e-3
    cold = MOI.get(model, MOI.BarrierIterations())
    MOI.set(model, MOI.ConstraintFunction(), cone, point(1.01))
    MOI.optimize!(model)
    @test MOI.get(model, MOI.ObjectiveValue()) ≈ 25 * 1.01^2 rtol = 1e-6
    @test MOI.get(model, MOI.BarrierIterations()) < cold
    @test_throws ArgumentError Dikin.PowerCone([0.5, 0.6], 3)
end

@testset "a Hermitian dual, starts, and a proved bound" begin
    for options in ((;), (; dual_layout=:factor), (; verify=true))
        model = cached_optimizer(; options...)
        x = MOI.add_variable(model)
        f = MOI.Utilities.operate(vcat, Float64, 1.0x, 3.0, 1.0x, 4.0)
        lmi = MOI.add_constraint(model, f, MOI.HermitianPositiveSemidefiniteConeTriangle(2))
        minimise!(model, 1.0x)
        @test MOI.get(model, MOI.ConstraintDual(), lmi) ≈ [0.5, -0.3, 0.5, -0.4] atol = 1e-5
        @test 4.9999 < MOI.get(model, MOI.ObjectiveBound()) <= 5
        @test MOI.get(model, MOI.RelativeGap()) < 1e-5
        cold = MOI.get(model, MOI.BarrierIterations())
        MOI.set(model, MOI.RawOptimizerAttribute("warm_start"), false)
        MOI.set(model, MOI.VariablePrimalStart(), x, 5.0001)
        MOI.set(model, MOI.ConstraintPrimalStart(), lmi, [5.0001, 3, 5.0001, 4])
        MOI.set(model, MOI.ConstraintDualStart(), lmi, [0.5, -0.29999, 0.5, -0.39999])
        MOI.optimize!(model)
        @test MOI.get(model, MOI.BarrierIterations()) < cold
        MOI.set(model, MOI.ConstraintDualStart(), lmi, zeros(4))
        MOI.optimize!(model)
        @test MOI.get(model, MOI.TerminationStatus()) == MOI.OPTIMAL
    end
end

@testset "the start picks the minimum of a concave cost" begin
    model = cached_optimizer()
    x, _ = MOI.add_constrained_variable(model, MOI.Interval(-1.0, 2.0))
    for (start, minimiser) in ((-0.9, -1), (1.9, 2))
        MOI.set(model, MOI.VariablePrimalStart(), x, start)
        minimise!(model, -1.0 * x * x)
        @test MOI.get(model, MOI.TerminationStatus()) == MOI.LOCALLY_SOLVED
        @test MOI.get(model, MOI.VariablePrimal(), x) ≈ minimiser atol = 1e-6
        @test MOI.get(model, MOI.ObjectiveBound()) == -Inf
    end
end

@testset "bilinear constraints" begin
    model = cached_optimizer()
    x, y = MOI.add_variables(model, 2)
    MOI.set.(model, MOI.VariablePrimalStart(), [x, y], 3.0)
    MOI.add_constraint(model, x, MOI.GreaterThan(0.0))
    product = MOI.add_constraint(model, 1.0 * x * y, MOI.GreaterThan(1.0))
    minimise!(model, 1.0x + 4.0y)
    @test MOI.get(model, MOI.TerminationStatus()) == MOI.LOCALLY_SOLVED
    @test MOI.get(model, MOI.ConstraintDual(), product) ≈ 2 atol = 1e-4
    MOI.delete(model, product)
    # [x^2 1; 1 xy] >= 0 is x^3 y >= 1.
    f = MOI.Utilities.operate(vcat, Float64, 1.0 * x * x, 1.0, 1.0 * x * y)
    lmi = MOI.add_constraint(model, f, MOI.PositiveSemidefiniteConeTriangle(2))
    minimise!(model, 3.0x + y)
    @test MOI.get(model, MOI.VariablePrimal(), [x, y]) ≈ [1, 1] atol = 1e-4
    @test MOI.get(model, MOI.ConstraintDual(), lmi) ≈ [1, -1, 1] atol = 1e-3
end

@testset "a quadratic equality, in both senses" begin
    # In u = x + y and y, the extremes of 3u + 4y on the unit circle.
    for (sense, sign) in ((MOI.MIN_SENSE, -1), (MOI.MAX_SENSE, 1))
        model = cached_optimizer(check_derivatives=true)
        x, y = MOI.add_variables(model, 2)
        circle = MOI.add_constraint(model, (1.0x + y) * (1.0x + y) + 1.0 * y * y, MOI.EqualTo(1.0))
        MOI.set(model, MOI.ObjectiveSense(), sense)
        MOI.set(model, MOI.ObjectiveFunction{typeof(1.0x)}(), 3.0x + 7.0y)
        MOI.optimize!(model)
        @test MOI.get(model, MOI.TerminationStatus()) == MOI.LOCALLY_SOLVED
        @test MOI.get(model, MOI.VariablePrimal(), [x, y]) ≈ sign * [-0.2, 0.8] atol = 1e-5
        @test MOI.get(model, MOI.ConstraintDual(), circle) ≈ -2.5 atol = 1e-5
    end
end

@testset "limits, interrupts, certificates and the log" begin
    model = cached_optimizer(max_iterations=1)
    t, x = MOI.add_variables(model, 2)
    MOI.add_constraint(model, MOI.Utilities.operate(vcat, Float64, t, x, 1.0), MOI.SecondOrderCone(3))
    minimise!(model, 2.0t + x)
    @test MOI.get(model, MOI.TerminationStatus()) == MOI.ITERATION_LIMIT
    MOI.set(model, MOI.RawOptimizerAttribute("max_iterations"), "auto")
    set_progress_callback!(_ -> throw(InterruptException()), MOI.get(model, MOI.RawSolver()))
    MOI.optimize!(model)
    @test MOI.get(model, MOI.TerminationStatus()) == MOI.INTERRUPTED
    set_progress_callback!(nothing, MOI.get(model, MOI.RawSolver()))
    MOI.add_constraint(model, t, MOI.LessThan(0.5))
    for silent in (false, true)
        MOI.set(model, MOI.Silent(), silent)
        path = tempname()
        open(file -> redirect_stdout(() -> MOI.optimize!(model), file), path, "w")
        @test isempty(read(path)) == silent
    end
    @test MOI.get(model, MOI.DualStatus()) == MOI.INFEASIBILITY_CERTIFICATE
    recomputed = MOI.Utilities.get_fallback(model, MOI.DualObjectiveValue(), Float64)
    @test MOI.get(model, MOI.DualObjectiveValue()) ≈ recomputed rtol = 1e-6
    @test_throws DikinError MOI.set(model, MOI.RawOptimizerAttribute("simplex"), true)
end

@testset "MOI.Test" begin
    model = MOI.instantiate(() -> Dikin.Optimizer(verbose=false); with_bridge_type=Float64)
    # On a curved boundary, a point is only as accurate as the square root of the tolerance.
    config(; options...) =
        MOI.Test.Config(; atol=1e-3, rtol=1e-3,
            exclude=Any[MOI.ConstraintBasisStatus, MOI.VariableBasisStatus], options...)
    not_convex = ["test_quadratic_nonconvex_", "test_quadratic_SecondOrderCone_basic"]
    # MathOptInterface's NormToPowerBridge throws on a quadratic function, before any solver sees it.
    broken_bridge = "test_basic_VectorQuadraticFunction_NormCone"
    MOI.Test.runtests(model, config(); exclude=[not_convex; broken_bridge])
    MOI.Test.runtests(model, config(optimal_status=MOI.LOCALLY_SOLVED); include=not_convex)
end
