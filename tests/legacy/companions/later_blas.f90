! Stands for a tuned BLAS that comes after libridc_legacy on the link line.
double precision function ddot(n, x, incx, y, incy)
  double precision :: x(*), y(*)
  ddot = -1
end function
