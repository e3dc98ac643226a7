@testset "two bars under a load" begin
    # Each bar is 5 long and carries 10, so the volume is (2 * 5 * 10)^2 / (modulus * compliance).
    nodes, solver = [0 8 4; 0 0 3], Solver()
    truss = add_bars!(Truss(nodes), [1, 2], [3, 3])
    add_support!(add_support!(truss, 1, :xy), 2, "xy")
    set_material!(add_load_case!(truss, [3], [0, -12], 2), 100, 3)
    path = tempname()
    write(path, Dikin.json((nodes=nodes', bars=[0 2; 1 2], supports=(nodes=[0, 1], axes=:xy),
        load_cases=(nodes=[2], forces=[0 -12], compliance_limit=2), material=(modulus=100, density=3))))
    for design in (solve_truss!(solver, truss), solve_truss!(solver, Truss(path)))
        @test design.status == :optimal && design.bars == [(1, 3), (2, 3)]
        @test [design.volumes; design.forces[1]; design.compliances] ≈ [25, 25, -10, -10, 2] rtol = 1e-4
        @test design.displacements[1] ≈ [0 0 0; 0 0 -1/6] atol = 1e-4
    end
    @test writes(write_file, truss, "t.csv", "section") && writes(Dikin.plot, truss, "t.svg", "<svg")
    problem, unit = make_problem(truss)
    @test solve!(solver, problem).x * unit ≈ [25, 25] rtol = 1e-4
    # A volume V gives the top node the stiffness 1.44 V, and a third of its mass, which is V.
    set_lowest_frequency!(add_mass!(truss, 3, 10), sqrt(1.44 * 80 / (80 + 10)) / 2pi)
    @test sum(solve_truss!(solver, truss).volumes) ≈ 80 rtol = 1e-4
    design = solve_truss!(solver, set_volume_bounds!(set_lowest_frequency!(truss, 0), 0, 20))
    @test design.status == :infeasible && isempty(design.volumes) && isempty(design.forces)
    @test_throws ArgumentError add_support!(truss, 1, :w)
    ground = add_support!(add_support!(add_ground_structure!(Truss(nodes), 6), 1, :xy), 2, :xy)
    @test length(solve_truss!(solver, add_load_case!(ground, 3, [0, -12], 2)).bars) == 2
end
