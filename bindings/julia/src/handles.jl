# Errors, outputs, and the life of the library's objects.

"A failed call, with one of the codes `Raw.DIKIN_ERROR_*`. Its message counts indices from 0."
struct DikinError <: Exception
    code::Int32
    message::String
end

Base.showerror(io::IO, failure::DikinError) = print(io, "DikinError: ", failure.message)

function check(code::Integer)
    code == Raw.DIKIN_OK || throw(DikinError(code, unsafe_string(Raw.dikin_last_error())))
    return nothing
end

# The parameters F and N make Julia compile these helpers for each call, which a control loop needs.

"What `call(arguments..., slot)` stores through its last argument, a pointer to a `T`."
function output(call::F, ::Type{T}, arguments::Vararg{Any,N}) where {F,T,N}
    slot = Ref{T}()
    check(call(arguments..., slot))
    return slot[]
end

"The same for several last arguments, whose types are those of the tuple type `T`."
function outputs(call::F, ::Type{T}, arguments::Vararg{Any,N}) where {F,T<:Tuple,N}
    slots = ntuple(k -> Ref{fieldtype(T, k)}(), Val(fieldcount(T)))
    check(call(arguments..., slots...))
    return map(getindex, slots)
end

function constant_named(prefix::String, kind::Symbol)
    name = Symbol(prefix, uppercase(String(kind)))
    isdefined(Raw, name) && return getfield(Raw, name)
    known = [lowercase(n[length(prefix)+1:end]) for n in String.(names(Raw; all=true)) if startswith(n, prefix)]
    throw(ArgumentError("there is no kind :$kind, only :$(join(known, ", :"))"))
end

"An object of the library, with the fields `pointer` and `users`, which counts the solves that use it."
abstract type Handle end

const Users = Threads.Atomic{Int}

# `ccall` keeps the object alive while C uses its pointer.
Base.cconvert(::Type{Ptr{Cvoid}}, handle::Handle) = handle
Base.unsafe_convert(::Type{Ptr{Cvoid}}, handle::Handle) = handle.pointer

function owned(handle::Handle, free)
    return finalizer(handle) do finished
        # Finalisers also run at exit, which may come in the middle of a solve.
        finished.users[] == 0 || return
        free(finished.pointer)
        finished.pointer = C_NULL
    end
end

"Returns `handle`, unless a solve is using it."
function idle(handle::Handle)
    handle.users[] == 0 || throw(ArgumentError("the $(nameof(typeof(handle))) is in use by a solve"))
    return handle
end

"Changes `handle` by `call(handle, arguments...)`, and returns it."
function edit!(call::F, handle::Handle, arguments::Vararg{Any,N}) where {F,N}
    check(call(idle(handle), arguments...))
    return handle
end

"Adds an item by `call(handle, arguments..., slot)`, and returns its index."
add!(call::F, handle::Handle, arguments::Vararg{Any,N}) where {F,N} =
    output(call, Int64, idle(handle), arguments...) + 1

# A copy of the pointer would be freed under its feet.
Base.deepcopy_internal(handle::Handle, ::IdDict) = throw(ArgumentError("a $(nameof(typeof(handle))) cannot be copied"))

Base.show(io::IO, handle::Handle) = print(io, "Dikin.", nameof(typeof(handle)))

"""
    write_file(object, path)

Writes a problem, a solver's last result, a design, a tuning or a truss's design, in the format that
the name calls for.
"""
function write_file end

"""
    write_code(design_or_tuning, path; period=0)

Writes the controller as a C step function that runs with this period; 0 stands for that of a sampled one.
"""
function write_code end

"""
    Dikin.plot(object, path)

Draws a design, a tuning or a truss as SVG.
"""
function plot end
