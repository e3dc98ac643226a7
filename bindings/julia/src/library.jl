# Finds the shared library for `Raw`.

using Base.Libc: Libdl

library = "libdikin"

"`DIKIN_LIBRARY`, or else what cargo has built in this checkout, or else a name for the loader."
function find_library()
    haskey(ENV, "DIKIN_LIBRARY") && return ENV["DIKIN_LIBRARY"]
    name = Sys.iswindows() ? "dikin" : "libdikin"
    checkout = joinpath(@__DIR__, "..", "..", "..")
    built = joinpath(checkout, get(ENV, "CARGO_TARGET_DIR", "target"), "release", "$name.$(Libdl.dlext)")
    return isfile(built) ? normpath(built) : name
end

function __init__()
    global library = find_library()
    try
        Libdl.dlopen(library)
    catch failure
        @warn "Run `cargo build --release` in Dikin's checkout, or name the library's file in the " *
              "environment variable DIKIN_LIBRARY, and restart Julia.\n" * sprint(showerror, failure)
    end
end
