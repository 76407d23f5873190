# Jacobians and mass matrices. A complex entry acts on a real and an imaginary part as a 2 by 2 block.

real_form(matrix::AbstractMatrix) = kron(real(matrix), [1 0; 0 1]) + kron(imag(matrix), [0 -1; 1 0])

# The rows that each column stores. A sparse or diagonal matrix is not searched entry by entry.
stored_rows(matrix::AbstractMatrix) = map(1:size(matrix, 2)) do j
    hasproperty(matrix, :colptr) ? Vector{Int}(matrix.rowval[matrix.colptr[j]:matrix.colptr[j+1]-1]) :
    hasproperty(matrix, :diag) ? [j] : findall(!iszero, view(matrix, :, j))
end

# The library's column starts and rows.
function compressed(columns::Vector{Vector{Int}}, width::Int)
    wide = [Int64[width * (i - 1) + k for i in rows for k = 0:width-1] for rows in columns for _ = 1:width]
    return Int64[0; cumsum(length.(wide))], Int64[i for rows in wide for i in rows]
end

function stored_values(matrix::AbstractMatrix, columns::Vector{Vector{Int}}, width::Int)
    width == 1 && return Float64[matrix[i, j] for (j, rows) in enumerate(columns) for i in rows]
    return Float64[part for (j, rows) in enumerate(columns) for unit in (1, im) for i in rows
                   for part in reim(unit * matrix[i, j])]
end

# Fills `J`, or returns a matrix of its own.
function jacobian!(J, jac, solver::Solver, u::Array, t::Float64)
    arguments = (shown(solver, u), solver.p, t)
    applicable(jac, J, arguments...) && return (jac(J, arguments...); J)
    applicable(jac, arguments...) ||
        throw(ArgumentError("jac must be callable as jac!(J, u, p, t) or jac(u, p, t)"))
    result = jac(arguments...)
    return result isa Number ? fill(result, 1, 1) : result
end

function sized(matrix::AbstractMatrix, dims::Dims, name::String)
    size(matrix) == dims || throw(DimensionMismatch("$name has size $(size(matrix)), but $dims is needed"))
    return matrix
end

jacobian_callback(solver::Solver, jac, dims::Dims, call) =
    jac === nothing ? (C_NULL, C_NULL) :
    (time_and_state_pointer(), user_pointer!(solver, call, (Float64, dims)))

function set_dense_jacobian!(solver::Solver{N,T}, jac) where {N,T}
    n, m = length(solver.state), count_doubles(solver.state)
    given = jacobian_callback(solver, jac, (m, m), function (u, values, t)
        J = sized(jacobian!(T === Float64 ? values : zeros(T, n, n), jac, solver, u, t), (n, n), "jac")
        J === values || (values .= T === Float64 ? J : real_form(J))
    end)
    check(solver, C.ridc_set_dense_jacobian(solver, given...))
    return solver.matrix_entries = m^2
end

function set_banded_jacobian!(solver::Solver{N,T}, jac, bandwidths) where {N,T}
    T === Float64 || jac === nothing ||
        throw(ArgumentError("a complex jac needs jac_prototype in the place of bandwidths"))
    lower, upper = (T === Float64 ? width : 2 * width + 1 for width in bandwidths)
    dims = (lower + upper + 1, count_doubles(solver.state))
    given = jacobian_callback(solver, jac, dims, function (u, values, t)
        values .= sized(jacobian!(values, jac, solver, u, t), dims, "jac")
    end)
    check(solver, C.ridc_set_banded_jacobian(solver, lower, upper, given...))
    return solver.matrix_entries = 2 * prod(dims)
end

function set_sparse_jacobian!(solver::Solver{N,T}, jac, prototype) where {N,T}
    n, width = length(solver.state), doubles_each(solver.state)
    hasproperty(prototype, :colptr) && size(prototype) == (n, n) ||
        throw(ArgumentError("jac_prototype must be a SparseMatrixCSC of size $((n, n))"))
    columns = stored_rows(prototype)
    starts, rows = compressed(columns, width)
    own_starts, own_rows = (indices .+ 1 for indices in compressed(columns, 1))
    sparse_type = Base.typename(typeof(prototype)).wrapper
    given = jacobian_callback(solver, jac, size(rows), function (u, values, t)
        blank = sparse_type(n, n, copy(own_starts), copy(own_rows), zeros(T, length(own_rows)))
        J = sized(jacobian!(blank, jac, solver, u, t), (n, n), "jac")
        # An assignment may have dropped entries that are zero, or added some.
        is_intact = J === blank && width == 1 && J.colptr == own_starts && J.rowval == own_rows
        values .= is_intact ? J.nzval : stored_values(J, columns, width)
    end)
    check(solver, C.ridc_set_sparse_jacobian(solver, starts, rows, given...))
    return solver.matrix_entries = 10 * length(rows)
end

set_jacobian!(solver::Solver, jac, bandwidths, prototype) =
    prototype !== nothing ? set_sparse_jacobian!(solver, jac, prototype) :
    bandwidths !== nothing ? set_banded_jacobian!(solver, jac, bandwidths) :
    set_dense_jacobian!(solver, jac)

function set_mass_matrix!(solver::Solver, mass::AbstractMatrix)
    n, width = length(solver.state), doubles_each(solver.state)
    columns = stored_rows(sized(mass, (n, n), "mass_matrix"))
    width == 1 && eltype(mass) <: Complex &&
        throw(ArgumentError("mass_matrix is complex, but the solver is real; give a complex u0"))
    values = stored_values(mass, columns, width)
    return check(solver, C.ridc_set_mass_matrix(solver, compressed(columns, width)..., values))
end
