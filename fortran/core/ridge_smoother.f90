!> The smoother of projection pursuit: a running line on a projection, cut off at the ends.
module acereg_ridge_smoother
  use acereg_constants, only: dp, equal_weights
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: checked, require
  use acereg_radix_sort, only: sort_stably
  use acereg_running_lines, only: ends_cut, running_lines, scratch_rows
  use acereg_terms, only: gather, scatter
  use acereg_ties, only: find_ties, tie_groups
  implicit none
  private
  public :: project, smooth_ridge

  !> Projections are of standardised predictors, so a spread below this is only rounding.
  real(dp), parameter :: resolution = 1e-8_dp

contains

  !> Unlike BLAS, this does the same arithmetic for every row, so equal rows stay tied.
  pure subroutine project(n, p, x, direction, projection)
    integer, intent(in) :: n, p
    real(dp), intent(in) :: x(n, p), direction(p)
    real(dp), intent(out) :: projection(n)
    integer, parameter :: tile = 1024
    integer :: first, last, column

    do first = 1, n, tile
      last = min(n, first + tile - 1)
      projection(first:last) = 0
      do column = 1, p
        if (abs(direction(column)) > 0) then
          projection(first:last) = projection(first:last) + direction(column)*x(first:last, column)
        end if
      end do
    end do
  end subroutine project

  !> Smooths each column of `v` on a projection. Frees what it takes from the pool.
  !>
  !> `w` has no column (weights of 1), one for all, or one for each.
  subroutine smooth_ridge(pool, n, projection, half_width, v, w, smoothed, slopes)
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n, half_width
    real(dp), intent(in) :: projection(n)
    real(dp), intent(in), contiguous :: v(:, :), w(:, :)
    real(dp), intent(out), contiguous :: smoothed(:, :), slopes(:, :)
    real(dp), pointer, contiguous :: sorted_v(:), sorted_w(:), fitted(:), scratch(:)
    real(dp), allocatable :: z(:)
    integer, allocatable :: order(:)
    type(running_lines) :: lines
    type(tie_groups) :: ties
    integer :: column

    if (checked) then
      call require(any(size(w, 2) == [0, 1, size(v, 2)]), &
                   "w needs no column, one, or one for each of v")
    end if
    allocate (z(n), order(n))
    call sort_stably(n, projection, z, order)
    ties = find_ties(n, z)
    do column = 1, size(v, 2)
      if (column == 1 .or. size(w, 2) > 1) call plan_lines()
      call gather(n, order, v(:, column), sorted_v)
      call ties%average(n, sorted_v, sorted_w)
      call lines%fit(1, sorted_v, fitted, scratch)
      call ties%average(n, fitted, equal_weights)
      call scatter(n, order, fitted, smoothed(:, column))
      call secants(n, z, fitted, max(1, half_width/2), scratch)
      call ties%average(n, scratch, equal_weights)
      call scatter(n, order, scratch, slopes(:, column))
    end do
    call pool%release()

  contains

    !> Tied rows share their weight, so a window may end among them whatever their order.
    subroutine plan_lines()
      call pool%release()
      call pool%take(sorted_v, n)
      call pool%take(fitted, n)
      call pool%take(scratch, scratch_rows(n))
      if (size(w, 2) == 0) then
        call pool%take(sorted_w, 0)
        call lines%plan(pool, n, z, [half_width], ends_cut, resolution, equal_weights)
        return
      end if
      call pool%take(sorted_w, n)
      call gather(n, order, w(:, column), sorted_w)
      fitted = sorted_w
      call ties%average(n, fitted, equal_weights)
      call lines%plan(pool, n, z, [half_width], ends_cut, resolution, fitted)
    end subroutine plan_lines
  end subroutine smooth_ridge

  !> Departure: the slope at a row is that of the smooth itself, between the rows `reach` to
  !> either side, and not that of the row's own line, which the kernel never forms.
  pure subroutine secants(n, z, fitted, reach, slopes)
    integer, intent(in) :: n, reach
    real(dp), intent(in) :: z(n), fitted(n)
    real(dp), intent(out) :: slopes(n)
    integer :: j

    do j = 1, min(reach, n)
      slopes(j) = secant(1, min(n, j + reach))
    end do
    do j = reach + 1, n - reach
      slopes(j) = secant(j - reach, j + reach)
    end do
    do j = max(reach, n - reach) + 1, n
      slopes(j) = secant(j - reach, n)
    end do

  contains

    pure real(dp) function secant(left, right)
      integer, intent(in) :: left, right

      secant = (fitted(right) - fitted(left))/max(z(right) - z(left), resolution)
    end function secant
  end subroutine secants
end module acereg_ridge_smoother
