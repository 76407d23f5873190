struct Algorithm <: SciMLBase.AbstractODEAlgorithm
    options::NamedTuple
end

const OWN_OPTIONS = (:cores, :threads, :levels, :krylov, :nonnegative, :bandwidths, :parallel_jacobian, :copy_detection)

refuse(what::String) = throw(ArgumentError("RIDC's algorithms do not support $what"))

function RIDC.algorithm(method::Symbol = :adams; options...)
    RIDC.method_constant(method)
    for name in setdiff(keys(options), OWN_OPTIONS)
        refuse("the option $name; they take $(join(OWN_OPTIONS, ", ")), and RIDC.solve takes more")
    end
    return Algorithm((; method, options...))
end

SciMLBase.allowscomplex(::Algorithm) = true
