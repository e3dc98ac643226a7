# The sets that the library has, and how their entries are laid out in it.

struct PowerCone <: MOI.AbstractVectorSet
    exponents::Vector{Float64}
    dimension::Int
end

function Dikin.PowerCone(exponents::AbstractVector{<:Real}, dimension::Integer)
    all(>(0), exponents) && sum(exponents) ≈ 1 || throw(ArgumentError("the exponents must be positive and add up to 1"))
    dimension > length(exponents) || throw(DimensionMismatch("an entry must follow those that have exponents"))
    return PowerCone(collect(exponents), dimension)
end

Base.copy(set::PowerCone) = PowerCone(copy(set.exponents), set.dimension)
Base.:(==)(a::PowerCone, b::PowerCone) = a.exponents == b.exponents && a.dimension == b.dimension
Base.hash(set::PowerCone, seed::UInt) = hash((set.exponents, set.dimension), seed)

const Affine = MOI.ScalarAffineFunction{Float64}
const Quadratic = MOI.ScalarQuadraticFunction{Float64}
const VectorAffine = MOI.VectorAffineFunction{Float64}
const VectorQuadratic = MOI.VectorQuadraticFunction{Float64}

const OneSided = Union{MOI.LessThan{Float64},MOI.GreaterThan{Float64}}
const Range = Union{OneSided,MOI.EqualTo{Float64},MOI.Interval{Float64}}
const Orthant = Union{MOI.Zeros,MOI.Nonnegatives,MOI.Nonpositives}
const Power = Union{MOI.PowerCone{Float64},MOI.DualPowerCone{Float64},PowerCone}
const Cone = Union{MOI.SecondOrderCone,MOI.RotatedSecondOrderCone,MOI.ExponentialCone,MOI.DualExponentialCone,Power}
const Semidefinite = Union{MOI.PositiveSemidefiniteConeTriangle,MOI.HermitianPositiveSemidefiniteConeTriangle}

limits(set::Range) = (interval = MOI.Interval(set); (interval.lower, interval.upper))
limits(::MOI.Zeros) = (0.0, 0.0)
limits(::MOI.Nonnegatives) = (0.0, Inf)
limits(::MOI.Nonpositives) = (-Inf, 0.0)

cone_kind(::MOI.SecondOrderCone) = Raw.DIKIN_CONE_PLAIN
cone_kind(::MOI.RotatedSecondOrderCone) = Raw.DIKIN_CONE_ROTATED
cone_kind(::Union{MOI.ExponentialCone,MOI.DualExponentialCone}) = Raw.DIKIN_CONE_EXPONENTIAL

exponents(set::Power) = [set.exponent, 1 - set.exponent]
exponents(set::PowerCone) = set.exponents

"The T for which s is in `set` when Ts is in the library's cone, or `nothing` for the identity."
cone_map(::Cone) = nothing
cone_map(::MOI.DualExponentialCone) = [1.0 -1 0; -1 0 0; 0 0 1]
cone_map(set::MOI.DualPowerCone{Float64}) = [1/set.exponent 0 0; 0 1/(1-set.exponent) 0; 0 0 1]

"For each entry of the set: its row and column in the upper triangle, and 1 or, for an imaginary part, `im`."
places(set::MOI.PositiveSemidefiniteConeTriangle) = [(i, j, 1) for j in 1:set.side_dimension for i in 1:j]

function places(set::MOI.HermitianPositiveSemidefiniteConeTriangle)
    order = set.side_dimension
    return [[(i, j, 1 + 0im) for j in 1:order for i in 1:j]; [(i, j, 1im) for j in 1:order for i in 1:j-1]]
end

packed(matrix::AbstractMatrix, set::Semidefinite) =
    Float64[real(matrix[i, j] * conj(unit)) for (i, j, unit) in places(set)]

function unpacked(entries::AbstractVector, set::Semidefinite)
    T = set isa MOI.PositiveSemidefiniteConeTriangle ? Float64 : ComplexF64
    matrix = zeros(T, set.side_dimension, set.side_dimension)
    for (entry, (i, j, unit)) in zip(entries, places(set))
        matrix[i, j] += entry * unit
    end
    return Hermitian(matrix)
end
