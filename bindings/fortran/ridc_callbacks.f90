! The procedures that a user gives to type(ridc_solver), and the C callbacks that reach them.
module ridc_callbacks
  use, intrinsic :: iso_c_binding
  implicit none

  ! Extend it to give f parameters of its own.
  type, abstract :: ridc_system
  contains
    procedure(ridc_system_rhs), deferred :: rhs
  end type

  abstract interface
    ! f, or the event functions. A NaN in f asks for a smaller step.
    subroutine ridc_rhs(t, y, values)
      import
      real(c_double), intent(in) :: t, y(:)
      real(c_double), intent(out) :: values(:)
    end subroutine
    subroutine ridc_system_rhs(self, t, y, dydt)
      import
      class(ridc_system), intent(in) :: self
      real(c_double), intent(in) :: t, y(:)
      real(c_double), intent(out) :: dydt(:)
    end subroutine
    ! f at many points, each a column.
    subroutine ridc_batch(t, y, p, dydt)
      import
      real(c_double), intent(in) :: t(:), y(:, :), p(:, :)
      real(c_double), intent(out) :: dydt(:, :)
    end subroutine
    ! J(i, j) is values(i, j), or values(upper + 1 + i - j, j) in a band. It comes zeroed.
    subroutine ridc_jacobian(t, y, values)
      import
      real(c_double), intent(in) :: t, y(:)
      real(c_double), intent(inout) :: values(:, :)
    end subroutine
    subroutine ridc_first_order_step(t, h, y)
      import
      real(c_double), intent(in) :: t, h
      real(c_double), intent(inout) :: y(:)
    end subroutine
    ! Answers event `which`, counted from 1.
    subroutine ridc_action(which, t, y)
      import
      integer, intent(in) :: which
      real(c_double), intent(in) :: t
      real(c_double), intent(inout) :: y(:)
    end subroutine
    ! Gives df/dy v + df/dp(k), counted from 1; for k = 0, the first term alone.
    subroutine ridc_jvp(t, y, v, k, product)
      import
      real(c_double), intent(in) :: t, y(:), v(:)
      integer, intent(in) :: k
      real(c_double), intent(out) :: product(:)
    end subroutine
    ! Gives v' df/dy and v' df/dp. Both come zeroed.
    subroutine ridc_vjp(t, y, v, by_y, by_p)
      import
      real(c_double), intent(in) :: t, y(:), v(:)
      real(c_double), intent(inout) :: by_y(:), by_p(:)
    end subroutine
    ! Gives an x that roughly solves (I - gamma J) x = b, or the same with a mass matrix for I.
    subroutine ridc_preconditioner(t, y, gamma, b, x)
      import
      real(c_double), intent(in) :: t, y(:), gamma, b(:)
      real(c_double), intent(out) :: x(:)
    end subroutine
  end interface

  type :: ridc_procedures
    integer :: n = 0, events = 0, jacobian_rows = 0, parameters = 0, columns = 0
    class(ridc_system), allocatable :: system
    procedure(ridc_rhs), pointer, nopass :: f => null(), g => null()
    procedure(ridc_batch), pointer, nopass :: batch => null()
    procedure(ridc_jacobian), pointer, nopass :: jacobian => null()
    procedure(ridc_first_order_step), pointer, nopass :: stepper => null()
    procedure(ridc_action), pointer, nopass :: action => null(), pure_action => null()
    procedure(ridc_preconditioner), pointer, nopass :: preconditioner => null()
    procedure(ridc_jvp), pointer, nopass :: jvp => null()
    procedure(ridc_vjp), pointer, nopass :: vjp => null()
  end type

contains

  recursive integer(c_int) function ridc_call_rhs(t, y, dydt, user) bind(C, name='')
    real(c_double), value :: t
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(inout) :: dydt(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    if (allocated(own%system)) then
      call own%system%rhs(t, y(:own%n), dydt(:own%n))
    else
      call own%f(t, y(:own%n), dydt(:own%n))
    end if
    ridc_call_rhs = 0
  end function

  recursive integer(c_int) function ridc_call_batch(count, t, y, p, dydt, user) bind(C, name='')
    integer(c_int64_t), value :: count
    real(c_double), intent(in) :: t(*)
    type(c_ptr), value :: y, p, dydt, user
    type(ridc_procedures), pointer :: own
    real(c_double), pointer :: states(:, :), parameters(:, :), slopes(:, :)
    call c_f_pointer(user, own)
    call c_f_pointer(y, states, [own%n, int(count)])
    call c_f_pointer(merge(p, y, c_associated(p)), parameters, [size(ridc_parameters()), int(count)])
    call c_f_pointer(dydt, slopes, shape(states))
    call own%batch(t(:count), states, parameters, slopes)
    ridc_call_batch = 0
  end function

  ! In any callback: the parameters that this call must use, which it must not change.
  recursive function ridc_parameters() result(p)
    use ridc_c, only: ridc_current_parameters, ridc_current_parameter_count
    real(c_double), pointer, contiguous :: p(:)
    real(c_double), target, save :: none(0)
    p => none
    if (ridc_current_parameter_count() > 0) &
      call c_f_pointer(ridc_current_parameters(), p, [ridc_current_parameter_count()])
  end function

  ! One of them, counted from 1. NaN if there is no such.
  recursive real(c_double) function ridc_parameter(which)
    integer, intent(in) :: which
    real(c_double), pointer, contiguous :: p(:)
    p => ridc_parameters()
    ! ieee_value would make every call save and restore the processor's flags.
    ridc_parameter = transfer(-1_c_int64_t, 0.0_c_double)
    if (which >= 1 .and. which <= size(p)) ridc_parameter = p(which)
  end function

  recursive integer(c_int) function ridc_call_events(t, y, g, user) bind(C, name='')
    real(c_double), value :: t
    type(c_ptr), value :: user
    real(c_double), intent(in) :: y(*)
    real(c_double), intent(inout) :: g(*)
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%g(t, y(:own%n), g(:own%events))
    ridc_call_events = 0
  end function

  recursive integer(c_int) function ridc_call_action(which, t, y, user) bind(C, name='')
    integer(c_int), value :: which
    real(c_double), value :: t
    real(c_double), intent(inout) :: y(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%action(int(which) + 1, t, y(:own%n))
    ridc_call_action = 0
  end function

  recursive integer(c_int) function ridc_call_pure_action(which, t, y, user) bind(C, name='')
    integer(c_int), value :: which
    real(c_double), value :: t
    real(c_double), intent(inout) :: y(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%pure_action(int(which) + 1, t, y(:own%n))
    ridc_call_pure_action = 0
  end function

  recursive integer(c_int) function ridc_call_jacobian(t, y, values, user) bind(C, name='')
    real(c_double), value :: t
    real(c_double), intent(in) :: y(*)
    type(c_ptr), value :: values, user
    type(ridc_procedures), pointer :: own
    real(c_double), pointer :: matrix(:, :)
    call c_f_pointer(user, own)
    call c_f_pointer(values, matrix, [own%jacobian_rows, own%n])
    call own%jacobian(t, y(:own%n), matrix)
    ridc_call_jacobian = 0
  end function

  recursive integer(c_int) function ridc_call_stepper(t, h, y, user) bind(C, name='')
    real(c_double), value :: t, h
    real(c_double), intent(inout) :: y(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%stepper(t, h, y(:own%n))
    ridc_call_stepper = 0
  end function

  recursive integer(c_int) function ridc_call_preconditioner(t, y, gamma, b, x, user) &
    bind(C, name='')
    real(c_double), value :: t, gamma
    real(c_double), intent(in) :: y(*), b(*)
    real(c_double), intent(inout) :: x(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%preconditioner(t, y(:own%n), gamma, b(:own%n), x(:own%n))
    ridc_call_preconditioner = 0
  end function

  recursive integer(c_int) function ridc_call_jvp(t, y, v, k, product, user) bind(C, name='')
    real(c_double), value :: t
    real(c_double), intent(in) :: y(*), v(*)
    integer(c_int64_t), value :: k
    real(c_double), intent(inout) :: product(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%jvp(t, y(:own%n), v(:own%n), int(k) + 1, product(:own%n))
    ridc_call_jvp = 0
  end function

  recursive integer(c_int) function ridc_call_vjp(t, y, v, by_y, by_p, user) bind(C, name='')
    real(c_double), value :: t
    real(c_double), intent(in) :: y(*), v(*)
    real(c_double), intent(inout) :: by_y(*), by_p(*)
    type(c_ptr), value :: user
    type(ridc_procedures), pointer :: own
    call c_f_pointer(user, own)
    call own%vjp(t, y(:own%n), v(:own%n), by_y(:own%n), by_p(:size(ridc_parameters())))
    ridc_call_vjp = 0
  end function

  ! A copy of a string that the C API returned.
  function ridc_string(address) result(string)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: string
    character(kind=c_char), pointer :: characters(:)
    integer :: length
    call c_f_pointer(address, characters, [huge(0)])
    length = 0
    do while (characters(length + 1) /= c_null_char)
      length = length + 1
    end do
    allocate (character(length) :: string)
    string = transfer(characters(:length), string)
  end function

end module ridc_callbacks
