!> Products with the model matrix X of penalised splines, which is never stored.
!>
!> Each basis is tabulated on a fine grid and is straight between its points, so a row needs only
!> its position on that grid: k + f is a share f of the way through segment k, counting from 0.
!> Within a segment at most four consecutive columns are not 0. A term is one basis or the product
!> of two, and so a row of X is a few runs of four values.
module acereg_spline_rows
  use acereg_constants, only: dp
  implicit none
  private
  public :: model_matrix, run, locate, add_gram, add_sums, multiply, quadratic_forms

  !> The values in a run. Arrays over the columns have run - 1 spare places at the end.
  integer, parameter :: run = 4

  !> The rows of `layout`. A term with only one basis has an outer position of 0.
  integer, parameter :: inner_position = 1, inner_table = 2, inner_width = 3, inner_size = 4, &
                        outer_position = 5, outer_table = 6, outer_width = 7, &
                        first_column = 8, is_scaled = 9

  type :: model_matrix
    !> (rows, bases).
    real(dp), pointer, contiguous :: positions(:, :)
    !> For each segment: a run's values at its left end, then their rises across it.
    real(dp), pointer, contiguous :: table(:, :)
    !> For each segment, the basis's columns that come before its run.
    integer, pointer, contiguous :: before(:)
    !> (9, terms).
    integer, pointer, contiguous :: layout(:, :)
    !> For each row, the factor on the terms that are scaled.
    real(dp), pointer, contiguous :: factor(:)
    integer :: runs
  end type model_matrix

contains

  !> The position of each x among two or more rising knots. Beyond an end it is that end's.
  pure subroutine locate(n, x, m, knots, positions)
    integer, intent(in) :: n, m
    real(dp), intent(in) :: x(n), knots(m)
    real(dp), intent(out) :: positions(n)
    integer, parameter :: batch = 64
    integer :: first, count, i, left, half, low(batch)
    real(dp) :: share

    ! Bisecting a batch together keeps the processor from waiting on one search.
    do first = 0, n - 1, batch
      count = min(batch, n - first)
      low = 1
      left = m - 1
      do while (left > 1)
        half = left/2
        do i = 1, count
          low(i) = low(i) + half*merge(1, 0, knots(low(i) + half) <= x(first + i))
        end do
        left = left - half
      end do
      do i = 1, count
        share = (x(first + i) - knots(low(i)))/(knots(low(i) + 1) - knots(low(i)))
        positions(first + i) = (low(i) - 1) + merge(min(share, 1.0_dp), 0.0_dp, share > 0)
      end do
    end do
  end subroutine locate

  !> Row i as runs: their values, the columns before each, and how many of the values can be used.
  pure subroutine expand(x, i, values, before, widths)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: i
    real(dp), intent(out) :: values(run, x%runs)
    integer, intent(out) :: before(x%runs), widths(x%runs)
    real(dp) :: inner(run), outer(run)
    integer :: term, r, k, inner_before, outer_before

    r = 0
    do term = 1, size(x%layout, 2)
      call look_up(x%layout(inner_position, term), x%layout(inner_table, term), inner, inner_before)
      inner_before = inner_before + x%layout(first_column, term)
      if (x%layout(is_scaled, term) /= 0) inner = inner*x%factor(i)
      if (x%layout(outer_position, term) == 0) then
        r = r + 1
        values(:, r) = inner
        before(r) = inner_before
        widths(r) = x%layout(inner_width, term)
        cycle
      end if
      call look_up(x%layout(outer_position, term), x%layout(outer_table, term), outer, outer_before)
      do k = 1, x%layout(outer_width, term)
        r = r + 1
        values(:, r) = outer(k)*inner
        before(r) = inner_before + (outer_before + k - 1)*x%layout(inner_size, term)
        widths(r) = x%layout(inner_width, term)
      end do
    end do

  contains

    pure subroutine look_up(basis, table, found, found_before)
      integer, intent(in) :: basis, table
      real(dp), intent(out) :: found(run)
      integer, intent(out) :: found_before
      integer :: segment
      real(dp) :: share

      segment = int(x%positions(i, basis))
      share = x%positions(i, basis) - segment
      segment = table + segment + 1
      found = x%table(1:run, segment) + share*x%table(run + 1:2*run, segment)
      found_before = x%before(segment)
    end subroutine look_up
  end subroutine expand

  !> Adds G, where G + G' = X'WX over the rows from `first` to `last`. W is tridiagonal: `weights`
  !> is its diagonal, and `lagged`, unless it is empty, joins each row to the one before.
  pure subroutine add_gram(x, first, last, weights, lagged, columns, gram)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: first, last, columns
    real(dp), intent(in) :: weights(:), lagged(:)
    real(dp), intent(inout) :: gram(columns, columns)
    real(dp) :: values(run, x%runs), earlier(run, x%runs), c
    integer :: before(x%runs), earlier_before(x%runs), widths(x%runs), i, r, s, k, j, b

    do i = first, last
      call expand(x, i, values, before, widths)
      do r = 1, x%runs
        do k = 1, widths(r)
          c = weights(i)*values(k, r)
          j = before(r) + k
          b = before(r)
          gram(b + 1:b + run, j) = gram(b + 1:b + run, j) + (0.5_dp*c)*values(:, r)
          do s = r + 1, x%runs
            b = before(s)
            gram(b + 1:b + run, j) = gram(b + 1:b + run, j) + c*values(:, s)
          end do
          if (size(lagged) == 0 .or. i == first) cycle
          c = lagged(i)*values(k, r)
          do s = 1, x%runs
            b = earlier_before(s)
            gram(b + 1:b + run, j) = gram(b + 1:b + run, j) + c*earlier(:, s)
          end do
        end do
      end do
      if (size(lagged) == 0) cycle
      earlier = values
      earlier_before = before
    end do
  end subroutine add_gram

  !> Adds X'v for each stretch of rows. Stretch g is from `bounds(g)` + 1 to `bounds(g + 1)`.
  pure subroutine add_sums(x, v, stretches, bounds, columns, sums)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: stretches, bounds(stretches + 1), columns
    real(dp), intent(in) :: v(:)
    real(dp), intent(inout) :: sums(columns, stretches)
    real(dp) :: values(run, x%runs)
    integer :: before(x%runs), widths(x%runs), g, i, r, b

    do g = 1, stretches
      do i = bounds(g) + 1, bounds(g + 1)
        call expand(x, i, values, before, widths)
        do r = 1, x%runs
          b = before(r)
          sums(b + 1:b + run, g) = sums(b + 1:b + run, g) + v(i)*values(:, r)
        end do
      end do
    end do
  end subroutine add_sums

  !> X times the coefficients, for the rows after `skipped`.
  pure subroutine multiply(x, skipped, n, columns, coefficients, products)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: skipped, n, columns
    real(dp), intent(in) :: coefficients(columns)
    real(dp), intent(out) :: products(n)
    real(dp) :: values(run, x%runs), total(run)
    integer :: before(x%runs), widths(x%runs), i, r

    do i = 1, n
      call expand(x, skipped + i, values, before, widths)
      total = 0
      do r = 1, x%runs
        total = total + values(:, r)*coefficients(before(r) + 1:before(r) + run)
      end do
      products(i) = (total(1) + total(2)) + (total(3) + total(4))
    end do
  end subroutine multiply

  !> The diagonal of X V X', for a symmetric V.
  pure subroutine quadratic_forms(x, n, columns, covariance, forms)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: n, columns
    real(dp), intent(in) :: covariance(columns, columns)
    real(dp), intent(out) :: forms(n)
    real(dp) :: values(run, x%runs), total(run), part(run)
    integer :: before(x%runs), widths(x%runs), i, r, s, k, j

    do i = 1, n
      call expand(x, i, values, before, widths)
      total = 0
      do r = 1, x%runs
        do k = 1, widths(r)
          j = before(r) + k
          part = 0.5_dp*values(:, r)*covariance(before(r) + 1:before(r) + run, j)
          do s = r + 1, x%runs
            part = part + values(:, s)*covariance(before(s) + 1:before(s) + run, j)
          end do
          total = total + values(k, r)*part
        end do
      end do
      forms(i) = 2*((total(1) + total(2)) + (total(3) + total(4)))
    end do
  end subroutine quadratic_forms
end module acereg_spline_rows
