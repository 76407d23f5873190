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
    procedure :: set_stop_time, set_first_step, set_min_step, set_max_step, set_fixed_step
    procedure :: set_step_limit, set_break_points, set_method, set_control, set_reset_interval
    procedure :: set_keep_solution, set_events, set_jacobian, set_stepper
    procedure :: interpolate, get_global_error, get_events, counter, message, warning
    procedure :: user_pointer_for, note
    procedure, private :: create_from_procedure, create_from_system, fits, ready
  end type

  private :: create_from_procedure, create_from_system, fits, ready, user_pointer_for, note
  private :: free_solver, step_until, step, step_outputs, solve_to_tolerance, reinit, cancel
  private :: set_tol, set_atol_vector, set_level_tol, set_global_error, set_threads
  private :: set_stop_time, set_first_step, set_min_step, set_max_step, set_fixed_step
  private :: set_step_limit, set_break_points, set_method, set_control, set_reset_interval
  private :: set_keep_solution, set_events, set_jacobian, set_stepper
  private :: interpolate, get_global_error, get_events, current_time, counter, message, warning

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
    integer, intent(in) :: result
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
    call self%note(RIDC_ERR_ARGUMENT, status, trim(words))
  end function

  logical function ready(self, found, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: found
    integer, intent(out) :: status
    status = self%unreported
    self%unreported = RIDC_OK
    ready = .false.
    if (status == RIDC_OK) ready = self%fits('y', found, status)
  end function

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
    if (.not. self%ready(size(y), status)) return
    call self%note(ridc_solve_to_tolerance(self%handle, t_out, rtol, atol, y=y, passes=passes), &
                   status)
  end subroutine

  subroutine reinit(self, t, y, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: t, y(:)
    integer, intent(out), optional :: status
    if (self%fits('y', size(y), status)) call self%note(ridc_reinit(self%handle, t, y), status)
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
    call self%note(ridc_set_level_tol(self%handle, level, rtol, atol), status)
  end subroutine

  subroutine set_global_error(self, enabled, status)
    class(ridc_solver), intent(inout) :: self
    logical, intent(in) :: enabled
    integer, intent(out), optional :: status
    call self%note(ridc_set_global_error(self%handle, merge(1, 0, enabled)), status)
  end subroutine

  subroutine set_threads(self, threads, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: threads
    integer, intent(out), optional :: status
    call self%note(ridc_set_threads(self%handle, threads), status)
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
    call self%note(ridc_set_method(self%handle, predictor, corrector, levels), status)
  end subroutine

  subroutine set_control(self, control, status)
    class(ridc_solver), intent(inout) :: self
    integer, intent(in) :: control
    integer, intent(out), optional :: status
    call self%note(ridc_set_control(self%handle, control), status)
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
    call self%note(ridc_set_keep_solution(self%handle, merge(1, 0, enabled)), status)
  end subroutine

  subroutine set_atol_vector(self, atols, status)
    class(ridc_solver), intent(inout) :: self
    real(c_double), intent(in) :: atols(:)
    integer, intent(out), optional :: status
    if (.not. self%fits('atols', size(atols), status)) return
    call self%note(ridc_set_atol_vector(self%handle, atols), status)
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
    integer :: result
    if (size(terminal) /= size(directions)) then
      call self%note(RIDC_ERR_ARGUMENT, status, 'directions and terminal differ in size')
      return
    end if
    result = ridc_set_events(self%handle, size(directions), c_funloc(ridc_call_events), &
                             c_loc(self%procedures), directions, merge(1, 0, terminal))
    call self%note(result, status)
    if (result /= RIDC_OK) return
    self%procedures%g => g
    self%procedures%events = size(directions)
  end subroutine

  ! Dense, or banded if a width is given; by finite differences without `jacobian`.
  subroutine set_jacobian(self, jacobian, lower, upper, status)
    class(ridc_solver), intent(inout) :: self
    procedure(ridc_jacobian), optional :: jacobian
    integer, intent(in), optional :: lower, upper
    integer, intent(out), optional :: status
    type(c_funptr) :: callback
    integer(c_int64_t) :: below, above
    integer :: result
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
    integer :: result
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
    found = 0
    call self%note(ridc_get_event_count(self%handle, found))
    allocate (which(found), times(found))
    do i = 1, found
      call self%note(ridc_get_event(self%handle, i - 1, which(i), times(i)))
    end do
    which = which + 1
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
    if (ridc_get_counter(self%handle, chosen, which, counter) /= RIDC_OK) counter = -1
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

end module ridc
