@testset "Ctrl-C cancels a solve, and the handles stay usable" begin
    # Windows has no such signal to send.
    if Sys.isunix()
        program = `$(Base.julia_cmd()) --startup-file=no $(joinpath(@__DIR__, "interrupted.jl"))`
        child = open(addenv(program, "JULIA_LOAD_PATH" => join(Base.load_path(), ':')))
        try
            @test readline(child) == "solving"
            sleep(0.2)
            kill(child, Base.SIGINT)
            @test readlines(child) == ["InterruptException()", "cancelled", "optimal"]
            @test success(child)
        finally
            kill(child, Base.SIGKILL)
        end
    end
end
