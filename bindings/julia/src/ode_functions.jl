# SciMLBase's ODEFunction carries a mass matrix and a Jacobian along with f. It is told by the names of
# its types, so that the package need not load SciMLBase.

descends_from(T::Type, name::Symbol) = T !== Any && (nameof(T) === name || descends_from(supertype(T), name))
is_ode_function(f) = descends_from(typeof(f), :AbstractODEFunction)

part_of(f, name::Symbol) = is_ode_function(f) && hasproperty(f, name) ? getproperty(f, name) : nothing

# The wrapper is callable both in and out of place, whichever its function is.
bare_function(f) = something(part_of(f, :f), f)

# Options that the user gives come first.
function options_of(f, given)
    is_ode_function(f) || return NamedTuple()
    mass = (mass_matrix = part_of(f, :mass_matrix),)
    any(name -> haskey(given, name), (:jac, :jac_prototype, :bandwidths, :krylov)) && return mass
    prototype = part_of(f, :jac_prototype)
    return (; mass..., jac = part_of(f, :jac), jac_prototype = hasproperty(prototype, :colptr) ? prototype : nothing)
end
