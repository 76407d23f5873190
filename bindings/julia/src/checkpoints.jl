"The run as bytes, to store along with data of your own."
function checkpoint(solver::Solver)
    follow_changes!(solver)
    size = Ref{Int64}(0)
    check(solver, C.ridc_get_checkpoint_size(solver, size))
    bytes = Vector{UInt8}(undef, size[])
    check(solver, C.ridc_save_checkpoint(solver, size[], bytes))
    return bytes
end

"Writes a checkpoint. If the process dies meanwhile, the file is left as it was."
function save_checkpoint(solver::Solver, path::AbstractString)
    bytes = checkpoint(solver)
    target = ispath(path) ? realpath(path) : path
    partial = target * ".partial"
    try
        open(partial, "w") do file
            write(file, bytes)
            flush(file)
            Sys.isunix() && systemerror("fsync", ccall(:fsync, Cint, (Cint,), fd(file)) != 0)
        end
        Base.Filesystem.rename(partial, target)  # `mv` would first remove the target
    finally
        rm(partial; force = true)
    end
    return nothing
end

"From a file, or from bytes. The solver must have the options of the one that saved."
function load_checkpoint!(solver::Solver, bytes::Vector{UInt8})
    check(solver, C.ridc_load_checkpoint(solver, length(bytes), bytes))
    solver.known_p, solver.record = solver.p, nothing
    return read_state!(solver)
end

load_checkpoint!(solver::Solver, path::AbstractString) = load_checkpoint!(solver, read(path))
