# A solver, and how Julia code runs inside its solves.
#
# No exception may unwind the library's frames. So Ctrl-C is held back during a solve, and let through
# only inside a callback, where it is caught like any other exception. The callback then cancels the
# solve, and the exception is thrown again once the library has returned.

"`Solver(; options...)` keeps the options, the workspace and the last result."
mutable struct Solver <: Handle
    pointer::Ptr{Cvoid}
    users::Users
    log::Any
    progress::Any
    "What a callback of the running solve has thrown."
    failure::Union{Nothing,Some{Any}}
    function Solver(; options...)
        pointer = output(Raw.dikin_solver_new, Ptr{Cvoid})
        solver = owned(new(pointer, Users(0), nothing, nothing, nothing), Raw.dikin_solver_free)
        return set_options!(set_progress_callback!(nothing, solver); options...)
    end
end

# The library lets nothing else use a solver that is solving. The solve itself passes the pointer.
Base.cconvert(::Type{Ptr{Cvoid}}, solver::Solver) = idle(solver)

"Sets options, such as `tolerance=1e-9` or `verbose=true`."
function set_options!(solver::Solver; options...)
    for (name, value) in options
        edit!(Raw.dikin_solver_set, solver, String(name), string(value))
    end
    return solver
end

write_file(solver::Solver, path::AbstractString) = check(Raw.dikin_solver_write(solver, path))

const QUANTITIES = (:iteration, :cg_iterations, :seconds, :objective, :dual_objective, :gap,
    :primal_residual, :dual_residual, :primal_step, :dual_step, :condition)

function on_log(line::Cstring, solver::Solver)
    guarded(() -> (solver.log(unsafe_string(line)); false))
    return nothing
end

function on_progress(progress::Ptr{Cvoid}, solver::Solver)
    return guarded() do
        solver.progress === nothing && return false
        values = map(name -> output(Raw.dikin_progress_get, Float64, progress, String(name)), QUANTITIES)
        return solver.progress(NamedTuple{QUANTITIES}(values)) === true
    end
end

"Calls `f(line)` for each line of the log. `nothing` removes it."
function set_log_callback!(f, solver::Solver)
    callback = f === nothing ? C_NULL : @cfunction(on_log, Cvoid, (Cstring, Ref{Solver}))
    edit!(Raw.dikin_solver_set_log_callback, solver, callback, pointer_from_objref(solver))
    solver.log = f
    return solver
end

"""
Calls `f(progress)` after each iteration, and cancels the solve if that returns `true`. `nothing`
removes it. `progress` has $(join(("`$name`" for name in QUANTITIES), ", ", " and ")),
each NaN if the method has none.
"""
function set_progress_callback!(f, solver::Solver)
    # It stays in place without `f`, to look for Ctrl-C.
    callback = @cfunction(on_progress, Int32, (Ptr{Cvoid}, Ref{Solver}))
    edit!(Raw.dikin_solver_set_progress_callback, solver, callback, pointer_from_objref(solver))
    solver.progress = f
    return solver
end

"The key under which a task keeps the solver that it is running."
const RUNNING = :dikin_running_solver

"Runs the body of a callback. The result is 1 if that returns `true`, or if any callback of the solve has thrown."
function guarded(body::Function)::Int32
    solver = get(task_local_storage(), RUNNING, nothing)::Union{Solver,Nothing}
    solver === nothing || solver.failure === nothing || return 1
    try
        # A solve that was started through `Raw` has not held Ctrl-C back.
        return solver === nothing ? body() : reenable_sigint(body)
    catch failure
        solver === nothing || (solver.failure = Some{Any}(failure))
        return 1
    end
end

"""
Makes the solve `call(solver, arguments...)`, and returns what one of its callbacks threw, in a `Some`,
or else `nothing`.
"""
function attempt!(call::F, solver::Solver, arguments::Vararg{Any,N}) where {F,N}
    handles = filter(argument -> argument isa Handle, arguments)
    task = current_task()
    sticky, outer = task.sticky, get(task_local_storage(), RUNNING, nothing)
    return disable_sigint() do
        Threads.atomic_cas!(solver.users, 0, 1) == 0 || throw(ArgumentError("the Solver is in use by a solve"))
        foreach(handle -> Threads.atomic_add!(handle.users, 1), handles)
        try
            # The library has state for each thread, so a callback that yields must resume on the same.
            task.sticky = true
            task_local_storage(RUNNING, solver)
            code = call(solver.pointer, arguments...)
            solver.failure === nothing && check(code)
            return solver.failure
        finally
            task.sticky, solver.failure = sticky, nothing
            task_local_storage(RUNNING, outer)
            foreach(handle -> Threads.atomic_sub!(handle.users, 1), handles)
            solver.users[] = 0
        end
    end
end

"Makes the solve `call(solver, arguments...)`, and throws what one of its callbacks threw."
function run!(call::F, solver::Solver, arguments::Vararg{Any,N}) where {F,N}
    failure = attempt!(call, solver, arguments...)
    failure === nothing || throw(something(failure))
    return nothing
end

"The same for a solve whose last argument gets a new object, which `T` wraps. It is freed after a failure."
function run_new!(::Type{T}, free, call, solver::Solver, arguments...) where {T<:Handle}
    slot = Ref(C_NULL)
    try
        run!(call, solver, arguments..., slot)
    catch
        free(slot[])
        rethrow()
    end
    return T(slot[])
end
