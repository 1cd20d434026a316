! The core's sorts and smoothers, as f2py sees them. Python checks every argument first.
! An empty `w` means weights of 1, and `loan` is memory for the routine to work in.

subroutine has_avx2(answer)
  use, intrinsic :: iso_c_binding, only: c_int
  implicit none
  integer, intent(out) :: answer
  interface
    integer(c_int) function acereg_has_avx2() bind(c)
      import :: c_int
      implicit none
    end function acereg_has_avx2
  end interface

  answer = acereg_has_avx2()
end subroutine has_avx2

!> Which compiler built these kernels, and whether they assert their preconditions.
subroutine describe_build(compiler, asserts)
  use, intrinsic :: iso_fortran_env, only: compiler_version
  use acereg_preconditions, only: checked
  implicit none
  character(len=200), intent(out) :: compiler
  logical, intent(out) :: asserts

  compiler = compiler_version()
  asserts = checked
end subroutine describe_build

!> Rows count from 0. With `singleton_ties`, tied rows come as the 1982 SORT leaves them.
subroutine sort_column(n, x, singleton_ties, sorted, order, observed)
  use acereg_constants, only: dp
  use acereg_radix_sort, only: sort_variable
  implicit none
  integer, intent(in) :: n
  real(dp), intent(in) :: x(n)
  logical, intent(in) :: singleton_ties
  real(dp), intent(inout) :: sorted(n)
  integer, intent(inout) :: order(n)
  integer, intent(out) :: observed
  !f2py threadsafe

  call sort_variable(n, x, singleton_ties, sorted, order, observed)
  order = order - 1
end subroutine sort_column

subroutine supersmooth(n, x, y, weights, w, flag, span, bass, pool_ties, spans, sml, eps, &
                       bass_needs_error, room, loan, smoothed)
  use acereg_constants, only: dp
  use acereg_memory, only: memory_pool
  use acereg_smoothers, only: smooth_once
  use acereg_smoothing, only: smoothing_options, span_rules
  implicit none
  integer, intent(in) :: n, weights, flag, room
  real(dp), intent(in) :: x(n), y(n), span, bass, spans(3), sml, eps
  real(dp), intent(in), target :: w(weights)
  logical, intent(in) :: pool_ties, bass_needs_error
  real(dp), intent(inout), target :: loan(room)
  real(dp), intent(out) :: smoothed(n)
  !f2py threadsafe
  type(memory_pool) :: pool

  pool%loan => loan
  call smooth_once(pool, flag, n, x, y, &
                   smoothing_options(span, bass, pool_ties, &
                                     span_rules(spans, sml, eps, bass_needs_error)), &
                   smoothed, w)
  call pool%release()
end subroutine supersmooth

!> Fits one running line to each column of `v`, with no averaging over ties.
subroutine fit_lines(n, columns, x, v, w, half_width, ends, resolution, fitted, leverages)
  use acereg_constants, only: dp
  use acereg_memory, only: memory_pool
  use acereg_running_lines, only: running_lines
  implicit none
  integer, intent(in) :: n, columns, half_width, ends
  real(dp), intent(in) :: x(n), v(n, columns), w(n), resolution
  real(dp), intent(out) :: fitted(n, columns), leverages(n)
  !f2py threadsafe
  real(dp), allocatable :: scratch(:)
  type(memory_pool) :: pool
  type(running_lines) :: lines
  integer :: column

  allocate (scratch(n + 2*half_width))
  call lines%plan(pool, n, x, [half_width], ends, resolution, w)
  do column = 1, columns
    call lines%fit(1, v(:, column), fitted(:, column), scratch)
  end do
  call lines%leverage(1, leverages)
  call pool%release()
end subroutine fit_lines

!> Each column of `grids` is sorted, and becomes the values there of the curve through one
!> variable's `x` and `values`, in which nothing is missing.
subroutine interpolate_columns(n, columns, points, x, values, grids, interpolated)
  use acereg_constants, only: dp
  use acereg_interpolation, only: interpolate_sorted
  use acereg_radix_sort, only: sort_stably
  implicit none
  integer, intent(in) :: n, columns, points
  real(dp), intent(in) :: x(n, columns), values(n, columns), grids(points, columns)
  real(dp), intent(out) :: interpolated(points, columns)
  !f2py threadsafe
  real(dp), allocatable :: knots(:)
  integer, allocatable :: order(:)
  integer :: i

  allocate (knots(n), order(n))
  do i = 1, columns
    call sort_stably(n, x(:, i), knots, order)
    call interpolate_sorted(knots, values(order, i), grids(:, i), interpolated(:, i))
  end do
end subroutine interpolate_columns

!> Standardises each column, in which NaN is missing and becomes 0. A constant one becomes 0 too.
subroutine standardise_columns(n, columns, matrix, weights, w)
  use acereg_constants, only: dp
  use acereg_sums, only: fill_missing, standardise
  implicit none
  integer, intent(in) :: n, columns, weights
  real(dp), intent(inout) :: matrix(n, columns)
  real(dp), intent(in) :: w(weights)
  logical :: varies
  integer :: i

  do i = 1, columns
    call fill_missing(n, matrix(:, i), huge(1.0_dp), w)
    call standardise(n, matrix(:, i), varies, w)
    if (.not. varies) matrix(:, i) = 0
  end do
end subroutine standardise_columns

!> Turns the first p columns, in which NaN is missing, into their parts of the least-squares fit
!> of the others' sum. That is standardised: here if it is one column, and else by the caller.
subroutine linear_start(n, columns, matrix, p, weights, w)
  use acereg_constants, only: dp
  use acereg_linear_start, only: scale_by_least_squares
  use acereg_sums, only: fill_missing, standardise
  implicit none
  integer, intent(in) :: n, columns, p, weights
  real(dp), intent(inout) :: matrix(n, columns)
  real(dp), intent(in) :: w(weights)
  !f2py threadsafe
  logical :: varies
  integer :: i

  do i = 1, p
    call fill_missing(n, matrix(:, i), huge(1.0_dp), w)
  end do
  if (columns == p + 1) call standardise(n, matrix(:, columns), varies, w)
  call scale_by_least_squares(n, p, matrix(:, :p), sum(matrix(:, p + 1:), 2), w)
end subroutine linear_start

! This is brief, and keeps the GIL, since giving it up and waiting for it would take longer.
subroutine balance_sums(n, columns, matrix, theta, weights, w, sums)
  use acereg_constants, only: dp
  use acereg_linear_start, only: sum_for_balance
  implicit none
  integer, intent(in) :: n, columns, weights
  real(dp), intent(in) :: matrix(n, columns), theta(n), w(weights)
  real(dp), intent(out) :: sums(columns, 3)

  call sum_for_balance(n, columns, matrix, theta, w, sums)
end subroutine balance_sums
