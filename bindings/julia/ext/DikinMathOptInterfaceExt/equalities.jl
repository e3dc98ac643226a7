# Quadratic equalities, as the library's callbacks. Two opposite inequalities would leave no interior.

function require_zeros!(problem::Problem, functions::Vector{Quadratic})
    Dikin.set_equalities_callback!(problem, length(functions)) do x, values, jacobian
        for (k, f) in enumerate(functions)
            values[k] = MOI.Utilities.eval_variables(variable -> x[variable.value], f)
            for term in f.affine_terms
                jacobian[k, term.variable.value] += term.coefficient
            end
            each_curvature((i, j, entry) -> jacobian[k, i] += entry * x[j], f)
        end
    end
    Dikin.set_hessian_callback!(problem) do _, _, weights, hessian
        for (weight, f) in zip(weights, functions)
            each_curvature((i, j, entry) -> hessian[i, j] += weight * entry, f)
        end
    end
end

"Calls `visit(i, j, entry)` for the terms of Q in x'Qx/2, in both triangles."
function each_curvature(visit, f::Quadratic)
    for term in f.quadratic_terms
        i, j = term.variable_1.value, term.variable_2.value
        visit(i, j, term.coefficient)
        i == j || visit(j, i, term.coefficient)
    end
end
