# JSON, which the standard library lacks: designs go to the library in it, and reports come back.

json(::Nothing) = "null"
json(value::Union{Bool,Integer}) = string(value)
json(value::Real) = isfinite(value) ? string(Float64(value)) : throw(ArgumentError("a design cannot hold $value"))
json(name::Symbol) = json(String(name))
json(text::AbstractString) =
    '"' * replace(text, r"[\"\\\x00-\x1f]" => c -> "\\u" * string(UInt32(c[1]); base=16, pad=4)) * '"'
json(list::Union{AbstractVector,Tuple}) = '[' * join((json(item) for item in list), ',') * ']'
json(matrix::AbstractMatrix) = json(collect(eachrow(matrix)))
json(object::Union{NamedTuple,AbstractDict}) =
    '{' * join((json(key) * ':' * json(value) for (key, value) in pairs(object)), ',') * '}'

const JSON_TOKEN = r"\"(?:[^\"\\]|\\.)*+\"|[\[\]{}]|[^\s,:\"\[\]{}]+"
const JSON_WORDS = Dict("true" => true, "false" => false, "null" => nothing)

"Reads what the library has written, which is well formed, as dictionaries, vectors and `Float64`."
parse_json(text::String) = next_value(Iterators.Stateful(found.match for found in eachmatch(JSON_TOKEN, text)))

function next_value(tokens::Iterators.Stateful)
    token = popfirst!(tokens)
    if token in ("[", "{")
        items = []
        while !(peek(tokens) in ("]", "}"))
            push!(items, next_value(tokens))
        end
        return popfirst!(tokens) == "]" ? items : Dict{String,Any}(zip(items[1:2:end], items[2:2:end]))
    end
    startswith(token, '"') && return unescape_string(chop(token; head=1, tail=1))
    return get(() -> parse(Float64, token), JSON_WORDS, token)
end
