! Times the driver that `fit` calls, on the table in problem.bin. It prints the seconds of the first
! call and then those of the best sample. Built with -fdefault-real-8, it is in double precision.
program timing
  use, intrinsic :: iso_fortran_env, only: int64, real64
  implicit none
  integer, parameter :: p = 5
  real(real64), allocatable :: table(:, :)
  real, allocatable :: x(:, :), by_row(:, :), y(:), w(:), tx(:, :), ty(:), z(:, :)
  integer, allocatable :: m(:, :)
  real(real64) :: sample_seconds, first, best
  integer :: n, samples, sample, unit

  read (*, *) n, samples, sample_seconds
  allocate (table(p + 1, n))
  open (newunit=unit, file="problem.bin", access="stream", action="read")
  read (unit) table
  x = real(table(:p, :))
  by_row = transpose(x)
  y = real(table(p + 1, :))
  allocate (w(n), tx(n, p), ty(n), z(n, 17), source=1.0)
  allocate (m(n, p + 1), source=0)

  first = seconds_a_call(0.0_real64)
  best = huge(best)
  do sample = 1, samples
    best = min(best, seconds_a_call(sample_seconds))
  end do
  print *, first, best

contains

  real(real64) function seconds_a_call(least_seconds)
    real(real64), intent(in) :: least_seconds
    integer(int64) :: started, now, rate
    integer :: calls, ierr

    call system_clock(started, rate)
    do calls = 1, huge(calls) - 1
      call fit(p, n, x, by_row, y, w, spread(1, 1, p + 1), tx, ty, ierr, m, z)
      if (ierr /= 0) error stop "the fit failed"
      call system_clock(now)
      if (now - started >= least_seconds*rate) exit
    end do
    seconds_a_call = real(now - started, real64)/rate/calls
  end function seconds_a_call
end program timing
