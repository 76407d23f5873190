! libridc with ordinary arrays, strings and procedures. ridc.h documents each call.
!
! A setter's `status` is optional. An error that it could not return comes back from the next step
! instead, so none is lost and none stops the program. Everything in ridc_c is available too, on
! the solver's `handle`.
module ridc
  use, intrinsic :: iso_c_binding
  use ridc_c
  use ridc_callbacks
  implicit none

  type :: ridc_solver
    type(c_ptr) :: handle = c_null_ptr
    type(ridc_procedures), pointer, private :: procedures => null()
    integer, private :: unreported = RIDC_OK
    character(512), private :: last_message = ''
  contains
    generic :: create => create_from_procedure, create_from_system
    procedure :: free => free_solver, time => current_time
    procedure :: step_until, step, step_outputs, solve_to_tolerance, reinit, cancel
    procedure :: set_tol, set_atol_vector, set_level_tol, set_global_error, set_threads
    procedure :: set_parallel_jacobian
    procedure :: set_cores, set_copy_detection, set_nonnegative, set_mass_matrix, set_krylov_solver
    procedure :: set_stop_time, set_first_step, set_min_step, set_max_step, set_fixed_step
    procedure :: set_step_limit, set_break_points, set_method, set_control, set_reset_interval
    procedure :: set_keep_solution, set_events, set_jacobian, set_stepper, set_rtol_vector
    procedure :: set_impulses, set_event_gaps, set_event_action, save_checkpoint, load_checkpoint
    procedure :: set_parameters, set_batch, solve_members
    procedure :: set_sensitivities, get_sensitivities, set_adjoint, get_gradient
    procedure :: interpolate, get_global_error, get_events, counter, message, warning, warning_kind
    procedure :: user_pointer_for, note
    procedure, private :: create_from_procedure, create_from_system, fits, ready
  end type

  abstract interface
    ! Gets the solver of a member, counted from 1. It may set anything on that but procedures.
    subroutine ridc_member_hook(member, own)
      import
      integer, intent(in) :: member
      type(ridc_solver), intent(inout) :: own
    end subroutine
  end interface

  type, private :: member_hooks
    integer :: n = 0, parameters = 0, columns = 0
    procedure(ridc_member_hook), pointer, nopass :: before => null(), after => null()
  end type

  private :: set_parameters, set_batch, solve_members, call_before, call_after, call_hook
  private :: create_from_procedure, create_from_system, fits, ready, user_pointer_for, note
  private :: set_sensitivities, get_sensitivities, set_adjoint, get_gradient
  private :: refuse_on_all_ranks
  private :: free_solver, step_until, step, step_outputs, solve_to_tolerance, reinit, cancel
  private :: set_tol, set_atol_vector, set_level_tol, set_global_error, set_threads
  private :: set_parallel_jacobian
  private :: set_cores, set_copy_detection, set_nonnegative, set_mass_matrix, set_krylov_solver
  private :: set_stop_time, set_first_step, set_min_step, set_max_step, set_fixed_step
  private :: set_step_limit, set_break_points, set_method, set_control, set_reset_interval
  private :: set_keep_solution, set_events, set_jacobian, set_stepper, set_rtol_vector
  private :: set_impulses, set_event_gaps, set_event_action, save_checkpoint, load_checkpoint
  private :: interpolate, get_global_error, get_events, current_time, counter, message, warning
  private :: warning_kind

contains

  ! Frees any earlier solver, and gives the user pointer that goes with ridc_call_rhs.
  type(c_ptr) function user_pointer_for(self, n, f)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: n
    procedure(ridc_rhs), optional :: f
    call self%free()
    allocate (self%procedures)
    self%procedures%n = n
    if (present(f)) self%procedures%f => f
    user_pointer_for = c_loc(self%procedures)
  end function

  subroutine create_from_procedure(self, f, t0, y0, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_rhs) :: f
    real(c_double), intent(in) :: t0, y0(:)
    integer, intent(out), optional :: status
    type(c_ptr) :: user
    user = self%user_pointer_for(size(y0), f)
    call self%note(ridc_create(self%handle, size(y0, kind=c_int64_t), c_funloc(ridc_call_rhs), &
                               user, t0, y0), status)
  end subroutine

  ! The solver keeps a copy of `system`.
  subroutine create_from_system(self, system, t0, y0, status)
    class(ridc_solver), intent(inout) :: self
    class(ridc_system), intent(in) :: system
    real(c_double), intent(in) :: t0, y0(:)
    integer, intent(out), optional :: status
    type(c_ptr) :: user
    user = self%user_pointer_for(size(y0))
    allocate (self%procedures%system, source=system)
    call self%note(ridc_create(self%handle, size(y0, kind=c_int64_t), c_funloc(ridc_call_rhs), &
                               user, t0, y0), status)
  end subroutine

  subroutine free_solver(self)
    class(ridc_solver), intent(inout) :: self
    if (ridc_get_state(self%handle) == RIDC_ERR_BUSY) return
    call ridc_free(self%handle)
    self%handle = c_null_ptr
    self%unreported = RIDC_OK
    if (associated(self%procedures)) deallocate (self%procedures)
  end subroutine

  ! Takes the result of a call on `handle`.
  subroutine note(self, result, status, words)
    class(ridc_solver), intent(inout) :: self
    integer(c_int), intent(in) :: result
    integer, intent(out), optional :: status
    character(*), intent(in), optional :: words
    if (present(status)) status = result
    if (result >= 0 .or. self%unreported < 0) return
    if (present(words)) then
      self%last_message = words
    else
      self%last_message = ridc_string(ridc_last_error(self%handle))
    end if
    if (.not. present(status)) self%unreported = result
  end subroutine

  logical function fits(self, name, found, status)
    class(ridc_solver), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: found
    integer, intent(out), optional :: status
    character(100) :: words
    fits = c_associated(self%handle)
    words = 'the solver has not been created'
    if (fits) then
      fits = found == self%procedures%n
      if (fits) return
      write (words, '(2a,i0,a,i0)') name, ' has size ', found, ', but n is ', self%procedures%n
    end if
    call self%note(int(RIDC_ERR_ARGUMENT, c_int), status, trim(words))
  end function

  logical function ready(self, found, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: found
    integer, intent(out) :: status
    status = self%unreported
    self%unreported = RIDC_OK
    ready = .false.
    if (status == RIDC_OK) ready = self%fits('y', found, status)
    if (.not. ready) call refuse_on_all_ranks(self)
  end function

  ! The others wait for this rank in their own call, and must learn that it has been refused.
  subroutine refuse_on_all_ranks(self)
    class(ridc_solver), intent(in) :: self
    integer(c_int) :: ignored
    ignored = ridc_step_outputs(self%handle, -1_c_int64_t)
  end subroutine

  recursive subroutine step_until(self, t_out, y, status, t)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: t_out
    real(c_double), intent(inout) :: y(:)
    integer, intent(out) :: status
    real(c_double), intent(inout), optional :: t
    if (.not. self%ready(size(y), status)) return
    call self%note(ridc_step_until(self%handle, t_out, t, y), status)
  end subroutine

  recursive subroutine step(self, t_out, y, status, t)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: t_out
    real(c_double), intent(inout) :: y(:)
    integer, intent(out) :: status
    real(c_double), intent(inout), optional :: t
    if (self%ready(size(y), status)) call self%note(ridc_step(self%handle, t_out, t, y), status)
  end subroutine

  ! `states` gets a column for each time that was reached.
  recursive subroutine step_outputs(self, times, states, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: times(:)
    real(c_double), allocatable, intent(out) :: states(:, :)
    integer, intent(out) :: status
    integer(c_int64_t) :: n, written
    n = 0
    written = 0
    status = ridc_get_size(self%handle, n)
    allocate (states(n, size(times)))
    if (self%ready(int(n), status)) then
      call self%note(ridc_step_outputs(self%handle, size(times, kind=c_int64_t), times, states, &
                                       written=written), status)
    end if
    if (written < size(times)) states = states(:, :written)
  end subroutine

  recursive subroutine solve_to_tolerance(self, t_out, rtol, atol, y, status, passes)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: t_out, rtol, atol
    real(c_double), intent(inout) :: y(:)
    integer, intent(out) :: status
    integer, intent(inout), optional :: passes
    integer(c_int) :: count
    if (.not. self%ready(size(y), status)) return
    call self%note(ridc_solve_to_tolerance(self%handle, t_out, rtol, atol, y=y, passes=count), &
                   status)
    if (present(passes)) passes = count
  end subroutine

  ! `starts` and `parameters` have a column for each member, and may be absent for the solver's own.
  ! states(:, k, m) is member m at times(k), and `errors` and `trusted` are laid out alike.
  recursive subroutine solve_members(self, times, states, statuses, status, starts, parameters, &
                                     before, after, errors, trusted)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: times(:)
    real(c_double), allocatable, intent(out) :: states(:, :, :)
    integer(c_int), intent(inout) :: statuses(:)
    integer, intent(out) :: status
    real(c_double), intent(in), optional :: starts(:, :), parameters(:, :)
    procedure(ridc_member_hook), optional :: before, after
    real(c_double), allocatable, intent(out), optional :: errors(:, :, :)
    logical, allocatable, intent(out), optional :: trusted(:, :)
    type(member_hooks), target :: hooks
    real(c_double), allocatable :: own_errors(:, :, :)
    integer(c_int), allocatable :: verdicts(:)
    integer(c_int) :: result
    character(:), allocatable :: misfit
    if (associated(self%procedures)) &
      hooks = member_hooks(self%procedures%n, self%procedures%parameters, self%procedures%columns)
    allocate (states(hooks%n, size(times), size(statuses)))
    if (.not. self%ready(hooks%n, status)) return
    if (present(starts)) then
      if (any(shape(starts) /= [hooks%n, size(statuses)])) misfit = 'starts needs n rows'
    end if
    if (present(parameters)) then
      if (any(shape(parameters) /= [self%procedures%parameters, size(statuses)])) &
        misfit = 'parameters needs as many rows as set_parameters has given'
    end if
    if (allocated(misfit)) then
      call self%note(int(RIDC_ERR_ARGUMENT, c_int), status, misfit//', and a column for each of the statuses')
      call refuse_on_all_ranks(self)
      return
    end if
    if (present(errors)) allocate (own_errors, mold=states)
    if (present(trusted)) &
      allocate (verdicts(size(times)*size(statuses, kind=c_int64_t)), source=int(RIDC_ERR_UNTRUSTED, c_int))
    if (present(before)) hooks%before => before
    if (present(after)) hooks%after => after
    if (present(before) .or. present(after)) &
      result = ridc_set_member_hooks(self%handle, c_funloc(call_before), c_funloc(call_after), c_loc(hooks))
    call self%note(ridc_solve_members_with_errors(self%handle, size(statuses, kind=c_int64_t), starts, parameters, &
                                                  size(times, kind=c_int64_t), times, states, own_errors, &
                                                  verdicts, statuses), status)
    if (present(before) .or. present(after)) &
      result = ridc_set_member_hooks(self%handle, c_null_funptr, c_null_funptr, c_null_ptr)
    if (present(errors)) call move_alloc(own_errors, errors)
    if (allocated(verdicts)) trusted = reshape(verdicts == RIDC_OK, [size(times), size(statuses)])
  end subroutine

  recursive integer(c_int) function call_before(member, handle, user) bind(C, name='')
    integer(c_int64_t), value :: member
    type(c_ptr), value :: handle, user
    type(member_hooks), pointer :: hooks
    call c_f_pointer(user, hooks)
    call_before = 0
    if (associated(hooks%before)) call_before = call_hook(hooks%before, member, handle, hooks)
  end function

  recursive integer(c_int) function call_after(member, handle, user) bind(C, name='')
    integer(c_int64_t), value :: member
    type(c_ptr), value :: handle, user
    type(member_hooks), pointer :: hooks
    call c_f_pointer(user, hooks)
    call_after = 0
    if (associated(hooks%after)) call_after = call_hook(hooks%after, member, handle, hooks)
  end function

  recursive integer(c_int) function call_hook(hook, member, handle, sizes) result(status)
    procedure(ridc_member_hook) :: hook
    integer(c_int64_t), intent(in) :: member
    type(c_ptr), intent(in) :: handle
    type(member_hooks), intent(in) :: sizes
    type(ridc_solver) :: own
    own%handle = handle
    own%last_message = ridc_string(ridc_last_error(handle))
    allocate (own%procedures)
    own%procedures%n = sizes%n
    own%procedures%parameters = sizes%parameters
    own%procedures%columns = sizes%columns
    call hook(int(member) + 1, own)
    status = own%unreported
    if (.not. associated(own%procedures)) return
    ! The member would call these when they are gone.
    associate (given => own%procedures)
      if (associated(given%g) .or. associated(given%jacobian) .or. associated(given%stepper) .or. &
          associated(given%action) .or. associated(given%pure_action) .or. associated(given%batch) .or. &
          associated(given%preconditioner) .or. associated(given%jvp) .or. associated(given%vjp)) &
        status = RIDC_ERR_SETTINGS
    end associate
    deallocate (own%procedures)
  end function

  subroutine set_parameters(self, p, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: p(:)
    integer, intent(out), optional :: status
    integer(c_int) :: result
    result = ridc_set_parameters(self%handle, size(p, kind=c_int64_t), p)
    call self%note(result, status)
    if (result == RIDC_OK) self%procedures%parameters = size(p)
  end subroutine

  ! It is removed if absent.
  subroutine set_batch(self, batch, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_batch), optional :: batch
    integer, intent(out), optional :: status
    integer(c_int) :: result
    result = ridc_set_batch(self%handle, merge(c_funloc(ridc_call_batch), c_null_funptr, present(batch)), &
                            c_loc(self%procedures))
    call self%note(result, status)
    if (result == RIDC_OK .and. present(batch)) self%procedures%batch => batch
  end subroutine

  ! Column k is by parameter which(k), counted from 1, or for 0 by none; by default there is one for
  ! each parameter. `start` has their values now.
  subroutine set_sensitivities(self, enabled, which, start, jvp, status)
    class(ridc_solver), intent(inout) :: self
    logical, intent(in) :: enabled
    integer, intent(in), optional :: which(:)
    real(c_double), intent(in), optional :: start(:, :)
    procedure(ridc_jvp), optional :: jvp
    integer, intent(out), optional :: status
    integer(c_int64_t), allocatable :: chosen(:)
    integer(c_int) :: result
    integer :: columns
    if (.not. associated(self%procedures)) then
      if (.not. self%fits('y', 0, status)) return
    end if
    allocate (chosen(0))
    if (present(which)) chosen = which - 1
    columns = merge(size(chosen), self%procedures%parameters, size(chosen) > 0)
    if (present(start)) then
      if (any(shape(start) /= [self%procedures%n, columns])) then
        call self%note(int(RIDC_ERR_ARGUMENT, c_int), status, 'start needs n rows, and a column for each parameter')
        return
      end if
    end if
    result = ridc_set_sensitivity_columns(self%handle, size(chosen, kind=c_int64_t), chosen)
    if (result == RIDC_OK) self%procedures%columns = size(chosen)
    if (result == RIDC_OK) result = ridc_set_sensitivities(self%handle, merge(1_c_int, 0_c_int, enabled), start)
    if (result == RIDC_OK) &
      result = ridc_set_jvp(self%handle, merge(c_funloc(ridc_call_jvp), c_null_funptr, present(jvp)), &
                            c_loc(self%procedures))
    call self%note(result, status)
    if (result == RIDC_OK .and. present(jvp)) self%procedures%jvp => jvp
  end subroutine

  ! dydp(i, k) is that of y(i) in column k: now, or at an output of step_outputs, counted from 1.
  subroutine get_sensitivities(self, dydp, status, output, errors)
    class(ridc_solver), intent(inout) :: self
    real(c_double), allocatable, intent(out) :: dydp(:, :)
    integer, intent(out) :: status
    integer, intent(in), optional :: output
    real(c_double), allocatable, intent(out), optional :: errors(:, :)
    real(c_double), allocatable :: own_errors(:, :)
    integer(c_int) :: result
    if (.not. associated(self%procedures)) then
      if (.not. self%fits('y', 0, status)) return
    end if
    associate (own => self%procedures)
      allocate (dydp(own%n, merge(own%columns, own%parameters, own%columns > 0)))
    end associate
    if (present(errors)) allocate (own_errors, mold=dydp)
    if (present(output)) then
      result = ridc_get_output_sensitivities(self%handle, output - 1_c_int64_t, dydp, own_errors)
    else
      result = ridc_get_sensitivities(self%handle, dydp)
      if (present(errors)) result = ridc_get_sensitivity_errors(self%handle, own_errors)
    end if
    call self%note(result, status)
    if (present(errors)) call move_alloc(own_errors, errors)
  end subroutine

  ! It is removed if absent. `memory` is in bytes.
  subroutine set_adjoint(self, vjp, memory, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_vjp), optional :: vjp
    integer(c_int64_t), intent(in), optional :: memory
    integer, intent(out), optional :: status
    integer(c_int) :: result
    result = RIDC_OK
    if (present(memory)) result = ridc_set_adjoint_memory(self%handle, memory)
    if (result == RIDC_OK) &
      result = ridc_set_adjoint(self%handle, merge(c_funloc(ridc_call_vjp), c_null_funptr, present(vjp)), &
                                c_loc(self%procedures))
    call self%note(result, status)
    if (result == RIDC_OK .and. present(vjp)) self%procedures%vjp => vjp
  end subroutine

  ! That of sum(weights*states), where both have a column for each time.
  recursive subroutine get_gradient(self, times, weights, dp, status, dy0)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: times(:), weights(:, :)
    real(c_double), intent(inout) :: dp(:)
    integer, intent(out) :: status
    real(c_double), intent(inout), optional :: dy0(:)
    if (.not. self%fits('a column of weights', size(weights, 1), status)) return
    if (present(dy0)) then
      if (.not. self%fits('dy0', size(dy0), status)) return
    end if
    if (size(weights, 2) /= size(times) .or. size(dp) /= self%procedures%parameters) then
      call self%note(int(RIDC_ERR_ARGUMENT, c_int), status, &
                     'weights needs a column for each time, and dp an element for each parameter')
    else
      call self%note(ridc_get_gradient(self%handle, size(times, kind=c_int64_t), times, weights, dp, dy0), status)
    end if
  end subroutine

  subroutine reinit(self, t, y, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: t, y(:)
    integer, intent(out), optional :: status
    if (self%fits('y', size(y), status)) then
      call self%note(ridc_reinit(self%handle, t, y), status)
    else
      call refuse_on_all_ranks(self)
    end if
  end subroutine

  subroutine cancel(self)
    class(ridc_solver), intent(in) :: self
    integer :: ignored
    ignored = ridc_cancel(self%handle)
  end subroutine

  subroutine set_tol(self, rtol, atol, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: rtol, atol
    integer, intent(out), optional :: status
    call self%note(ridc_set_tol(self%handle, rtol, atol), status)
  end subroutine

  subroutine set_level_tol(self, level, rtol, atol, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: level
    real(c_double), intent(in) :: rtol, atol
    integer, intent(out), optional :: status
    call self%note(ridc_set_level_tol(self%handle, int(level, c_int), rtol, atol), status)
  end subroutine

  subroutine set_global_error(self, enabled, status)
    class(ridc_solver), intent(inout) :: self
    logical, intent(in) :: enabled
    integer, intent(out), optional :: status
    call self%note(ridc_set_global_error(self%handle, merge(1_c_int, 0_c_int, enabled)), status)
  end subroutine

  subroutine set_cores(self, cores, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: cores
    integer, intent(out), optional :: status
    call self%note(ridc_set_cores(self%handle, int(cores, c_int)), status)
  end subroutine

  subroutine set_copy_detection(self, enabled, status)
    class(ridc_solver), intent(inout) :: self
    logical, intent(in) :: enabled
    integer, intent(out), optional :: status
    call self%note(ridc_set_copy_detection(self%handle, merge(1_c_int, 0_c_int, enabled)), status)
  end subroutine

  subroutine set_event_gaps(self, allowed, status)
    class(ridc_solver), intent(inout) :: self
    logical, intent(in) :: allowed
    integer, intent(out), optional :: status
    call self%note(ridc_set_event_gaps(self%handle, merge(1_c_int, 0_c_int, allowed)), status)
  end subroutine

  subroutine set_parallel_jacobian(self, enabled, status)
    class(ridc_solver), intent(inout) :: self
    logical, intent(in) :: enabled
    integer, intent(out), optional :: status
    call self%note(ridc_set_parallel_jacobian(self%handle, merge(1_c_int, 0_c_int, enabled)), status)
  end subroutine

  subroutine set_threads(self, threads, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: threads
    integer, intent(out), optional :: status
    call self%note(ridc_set_threads(self%handle, int(threads, c_int)), status)
  end subroutine

  subroutine set_stop_time(self, t_stop, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: t_stop
    integer, intent(out), optional :: status
    call self%note(ridc_set_stop_time(self%handle, t_stop), status)
  end subroutine

  subroutine set_first_step(self, h, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: h
    integer, intent(out), optional :: status
    call self%note(ridc_set_first_step(self%handle, h), status)
  end subroutine

  subroutine set_min_step(self, h, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: h
    integer, intent(out), optional :: status
    call self%note(ridc_set_min_step(self%handle, h), status)
  end subroutine

  subroutine set_max_step(self, h, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: h
    integer, intent(out), optional :: status
    call self%note(ridc_set_max_step(self%handle, h), status)
  end subroutine

  subroutine set_fixed_step(self, h, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: h
    integer, intent(out), optional :: status
    call self%note(ridc_set_fixed_step(self%handle, h), status)
  end subroutine

  subroutine set_step_limit(self, steps, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: steps
    integer, intent(out), optional :: status
    call self%note(ridc_set_step_limit(self%handle, int(steps, c_int64_t)), status)
  end subroutine

  subroutine set_method(self, predictor, corrector, levels, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: predictor, corrector, levels
    integer, intent(out), optional :: status
    call self%note(ridc_set_method(self%handle, int(predictor, c_int), int(corrector, c_int), &
                                   int(levels, c_int)), status)
  end subroutine

  subroutine set_control(self, control, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: control
    integer, intent(out), optional :: status
    call self%note(ridc_set_control(self%handle, int(control, c_int)), status)
  end subroutine

  subroutine set_reset_interval(self, steps, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: steps
    integer, intent(out), optional :: status
    call self%note(ridc_set_reset_interval(self%handle, int(steps, c_int64_t)), status)
  end subroutine

  subroutine set_keep_solution(self, enabled, status)
    class(ridc_solver), intent(inout) :: self
    logical, intent(in) :: enabled
    integer, intent(out), optional :: status
    call self%note(ridc_set_keep_solution(self%handle, merge(1_c_int, 0_c_int, enabled)), status)
  end subroutine

  subroutine set_nonnegative(self, flags, status)
    class(ridc_solver), intent(inout) :: self
    logical, intent(in) :: flags(:)
    integer, intent(out), optional :: status
    if (.not. self%fits('flags', size(flags), status)) return
    call self%note(ridc_set_nonnegative(self%handle, merge(1_c_int, 0_c_int, flags)), status)
  end subroutine

  ! M y' = f(t, y). A large sparse M goes to ridc_set_mass_matrix itself.
  subroutine set_mass_matrix(self, mass, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: mass(:, :)
    integer, intent(out), optional :: status
    integer(c_int64_t) :: starts(size(mass, 2) + 1), n, i
    logical, allocatable :: stored(:, :)
    if (.not. self%fits('a column of mass', size(mass, 1), status)) return
    if (.not. self%fits('a row of mass', size(mass, 2), status)) return
    n = size(mass, 1)
    stored = .not. abs(mass) <= 0
    starts(1) = 0
    do i = 1, n
      starts(i + 1) = starts(i) + count(stored(:, i))
    end do
    call self%note(ridc_set_mass_matrix(self%handle, starts, &
                                        pack(spread([(i, i=0, n - 1)], 2, n), stored), &
                                        pack(mass, stored)), status)
  end subroutine

  subroutine set_krylov_solver(self, preconditioner, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_preconditioner), optional :: preconditioner
    integer, intent(out), optional :: status
    type(c_funptr) :: solve
    type(c_ptr) :: user
    integer(c_int) :: result
    solve = c_null_funptr
    user = c_null_ptr
    if (present(preconditioner)) solve = c_funloc(ridc_call_preconditioner)
    if (associated(self%procedures)) user = c_loc(self%procedures)
    result = ridc_set_krylov_solver(self%handle, c_null_funptr, solve, user)
    if (result == RIDC_OK .and. present(preconditioner)) &
      self%procedures%preconditioner => preconditioner
    call self%note(result, status)
  end subroutine

  subroutine set_atol_vector(self, atols, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: atols(:)
    integer, intent(out), optional :: status
    if (.not. self%fits('atols', size(atols), status)) return
    call self%note(ridc_set_atol_vector(self%handle, atols), status)
  end subroutine

  subroutine set_rtol_vector(self, rtols, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: rtols(:)
    integer, intent(out), optional :: status
    if (.not. self%fits('rtols', size(rtols), status)) return
    call self%note(ridc_set_rtol_vector(self%handle, rtols), status)
  end subroutine

  subroutine set_break_points(self, times, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: times(:)
    integer, intent(out), optional :: status
    call self%note(ridc_set_break_points(self%handle, size(times, kind=c_int64_t), times), status)
  end subroutine

  ! There are as many event functions as `directions` and `terminal` have elements.
  subroutine set_events(self, g, directions, terminal, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_rhs) :: g
    integer, intent(in) :: directions(:)
    logical, intent(in) :: terminal(:)
    integer, intent(out), optional :: status
    integer(c_int) :: result
    if (size(terminal) /= size(directions)) then
      call self%note(int(RIDC_ERR_ARGUMENT, c_int), status, 'directions and terminal differ in size')
      return
    end if
    result = ridc_set_events(self%handle, size(directions, kind=c_int), &
                             c_funloc(ridc_call_events), c_loc(self%procedures), &
                             int(directions, c_int), merge(1_c_int, 0_c_int, terminal))
    call self%note(result, status)
    if (result /= RIDC_OK) return
    self%procedures%g => g
    self%procedures%events = size(directions)
  end subroutine

  ! Components count from 1.
  subroutine set_impulses(self, times, components, amounts, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: times(:), amounts(:)
    integer, intent(in) :: components(:)
    integer, intent(out), optional :: status
    if (size(components) /= size(times) .or. size(amounts) /= size(times)) then
      call self%note(int(RIDC_ERR_ARGUMENT, c_int), status, 'times, components and amounts differ in size')
    else if (any(components < 1)) then
      call self%note(int(RIDC_ERR_ARGUMENT, c_int), status, 'components count from 1')
    else
      call self%note(ridc_set_impulses(self%handle, size(times, kind=c_int64_t), times, &
                                       int(components, c_int64_t) - 1, amounts), status)
    end if
  end subroutine

  ! One that is absent is removed.
  subroutine set_event_action(self, action, pure_action, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_action), optional :: action, pure_action
    integer, intent(out), optional :: status
    type(c_funptr) :: callback
    integer(c_int) :: result
    callback = c_null_funptr
    if (present(action)) callback = c_funloc(ridc_call_action)
    result = ridc_set_event_action(self%handle, callback, c_loc(self%procedures))
    callback = c_null_funptr
    if (present(pure_action)) callback = c_funloc(ridc_call_pure_action)
    if (result == RIDC_OK) result = ridc_set_pure_action(self%handle, callback, c_loc(self%procedures))
    call self%note(result, status)
    if (result /= RIDC_OK) return
    if (present(action)) self%procedures%action => action
    if (present(pure_action)) self%procedures%pure_action => pure_action
  end subroutine

  subroutine save_checkpoint(self, bytes, status)
    class(ridc_solver), intent(inout) :: self
    integer(c_int8_t), allocatable, target, intent(out) :: bytes(:)
    integer, intent(out) :: status
    integer(c_int64_t) :: length
    length = 1
    call self%note(ridc_get_checkpoint_size(self%handle, length), status)
    allocate (bytes(length))
    if (status == RIDC_OK) call self%note(ridc_save_checkpoint(self%handle, length, c_loc(bytes)), status)
  end subroutine

  ! Gives the time and state from which the run goes on.
  subroutine load_checkpoint(self, bytes, y, status, t)
    class(ridc_solver), intent(inout) :: self
    integer(c_int8_t), contiguous, target, intent(in) :: bytes(:)
    real(c_double), intent(inout) :: y(:)
    integer, intent(out) :: status
    real(c_double), intent(inout), optional :: t
    if (.not. self%ready(size(y), status)) return
    call self%note(ridc_load_checkpoint(self%handle, size(bytes, kind=c_int64_t), c_loc(bytes)), status)
    if (status == RIDC_OK) call self%note(ridc_get_state(self%handle, t, y), status)
  end subroutine

  ! Dense, or banded if a width is given; by finite differences without `jacobian`.
  subroutine set_jacobian(self, jacobian, lower, upper, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_jacobian), optional :: jacobian
    integer, intent(in), optional :: lower, upper
    integer, intent(out), optional :: status
    type(c_funptr) :: callback
    integer(c_int64_t) :: below, above
    integer(c_int) :: result
    logical :: banded
    callback = c_null_funptr
    if (present(jacobian)) callback = c_funloc(ridc_call_jacobian)
    banded = present(lower) .or. present(upper)
    below = 0
    above = 0
    if (present(lower)) below = lower
    if (present(upper)) above = upper
    if (banded) then
      result = ridc_set_banded_jacobian(self%handle, below, above, callback, c_loc(self%procedures))
    else
      result = ridc_set_dense_jacobian(self%handle, callback, c_loc(self%procedures))
    end if
    call self%note(result, status)
    if (result /= RIDC_OK .or. .not. present(jacobian)) return
    self%procedures%jacobian => jacobian
    self%procedures%jacobian_rows = merge(int(below + above + 1), self%procedures%n, banded)
  end subroutine

  subroutine set_stepper(self, stepper, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_first_order_step) :: stepper
    integer, intent(out), optional :: status
    integer(c_int) :: result
    result = ridc_set_stepper(self%handle, c_funloc(ridc_call_stepper), c_loc(self%procedures))
    call self%note(result, status)
    if (result == RIDC_OK) self%procedures%stepper => stepper
  end subroutine

  subroutine interpolate(self, t, y, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: t
    real(c_double), intent(inout) :: y(:)
    integer, intent(out) :: status
    if (self%fits('y', size(y), status)) call self%note(ridc_interpolate(self%handle, t, y), status)
  end subroutine

  subroutine get_global_error(self, error, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(inout) :: error(:)
    integer, intent(out) :: status
    if (.not. self%fits('error', size(error), status)) return
    call self%note(ridc_get_global_error(self%handle, error), status)
  end subroutine

  ! The events of the last step call. `which` counts from 1.
  subroutine get_events(self, which, times)
    class(ridc_solver), intent(inout) :: self
    integer, allocatable, intent(out) :: which(:)
    real(c_double), allocatable, intent(out) :: times(:)
    integer(c_int64_t) :: found, i
    integer(c_int) :: number
    found = 0
    call self%note(ridc_get_event_count(self%handle, found))
    allocate (which(found), times(found))
    do i = 1, found
      call self%note(ridc_get_event(self%handle, i - 1, number, times(i)))
      which(i) = number + 1
    end do
  end subroutine

  ! NaN if the solver has not been created, or is busy.
  real(c_double) function current_time(self) result(t)
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    class(ridc_solver), intent(in) :: self
    if (ridc_get_state(self%handle, t) /= RIDC_OK) t = ieee_value(t, ieee_quiet_nan)
  end function

  ! Of all levels unless one is given; -1 if there is no such counter.
  integer(c_int64_t) function counter(self, which, level)
    class(ridc_solver), intent(in) :: self
    integer, intent(in) :: which
    integer, intent(in), optional :: level
    integer :: chosen
    chosen = RIDC_ALL_LEVELS
    if (present(level)) chosen = level
    if (ridc_get_counter(self%handle, int(chosen, c_int), int(which, c_int), counter) /= RIDC_OK) &
      counter = -1
  end function

  pure function message(self)
    class(ridc_solver), intent(in) :: self
    character(:), allocatable :: message
    message = trim(self%last_message)
  end function

  function warning(self)
    class(ridc_solver), intent(in) :: self
    character(:), allocatable :: warning
    warning = ridc_string(ridc_last_warning(self%handle))
  end function

  integer function warning_kind(self)
    class(ridc_solver), intent(in) :: self
    warning_kind = ridc_last_warning_kind(self%handle)
  end function

end module ridc
