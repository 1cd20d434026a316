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

  !> The rows that are expanded at once, so that each part of X'WX is in the cache for many of them.
  integer, parameter :: batch = 500

  type :: batch_of_rows
    !> For each row and each of its runs: the values, and the columns before them.
    real(dp), allocatable :: values(:, :, :)
    integer, allocatable :: before(:, :)
    !> How many of each run's values can differ from 0.
    integer, allocatable :: widths(:)
  end type batch_of_rows

contains

  !> The position of each x among two or more rising knots. Beyond an end it is that end's.
  pure subroutine locate(n, x, m, knots, positions)
    integer, intent(in) :: n, m
    real(dp), intent(in) :: x(n), knots(m)
    real(dp), intent(out) :: positions(n)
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

  !> Room for a batch of rows, and for the row before it, which is row 0.
  pure subroutine make_room(x, rows)
    type(model_matrix), intent(in) :: x
    type(batch_of_rows), intent(out) :: rows

    allocate (rows%values(run, 0:batch, x%runs), rows%before(0:batch, x%runs), rows%widths(x%runs))
  end subroutine make_room

  !> Rows `low` to `high` of the batch that follows row `skipped`, as runs.
  pure subroutine expand(x, skipped, low, high, rows)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: skipped, low, high
    type(batch_of_rows), intent(inout) :: rows
    real(dp) :: outer(run, 0:batch)
    integer :: outer_before(0:batch), term, r, k, i, first, last, width

    r = 1
    first = skipped + low
    last = skipped + high
    do term = 1, size(x%layout, 2)
      width = x%layout(outer_width, term)
      rows%widths(r:r + width - 1) = x%layout(inner_width, term)
      call look_up(low, high, x%positions(first:last, x%layout(inner_position, term)), &
                   size(x%before), x%table, x%before, x%layout(inner_table, term), &
                   x%layout(first_column, term), rows%values(:, :, r), rows%before(:, r))
      if (x%layout(is_scaled, term) /= 0) then
        do i = low, high
          rows%values(:, i, r) = rows%values(:, i, r)*x%factor(skipped + i)
        end do
      end if
      if (x%layout(outer_position, term) /= 0) then
        call look_up(low, high, x%positions(first:last, x%layout(outer_position, term)), &
                     size(x%before), x%table, x%before, x%layout(outer_table, term), 0, &
                     outer, outer_before)
        do k = width - 1, 0, -1
          do i = low, high
            rows%values(:, i, r + k) = outer(k + 1, i)*rows%values(:, i, r)
            rows%before(i, r + k) = rows%before(i, r) + &
                                    (outer_before(i) + k)*x%layout(inner_size, term)
          end do
        end do
      end if
      r = r + width
    end do
  end subroutine expand

  !> One basis, whose part of the table follows segment `skipped`, and its columns column `shift`.
  pure subroutine look_up(low, high, positions, segments, table, starts, skipped, shift, &
                          values, before)
    integer, intent(in) :: low, high, segments, starts(segments), skipped, shift
    real(dp), intent(in) :: positions(low:high), table(run, 2, segments)
    real(dp), intent(inout) :: values(run, 0:batch)
    integer, intent(inout) :: before(0:batch)
    integer :: i, segment
    real(dp) :: share

    !GCC$ novector
    do i = low, high
      segment = int(positions(i))
      share = positions(i) - segment
      segment = skipped + segment + 1
      values(:, i) = table(:, 1, segment) + share*table(:, 2, segment)
      before(i) = shift + starts(segment)
    end do
  end subroutine look_up

  !> Adds G, where G + G' = X'WX over the rows from `first` to `last`. W is tridiagonal: `weights`
  !> is its diagonal, and `lagged`, unless it is empty, joins each row to the one before.
  pure subroutine add_gram(x, first, last, n, weights, lags, lagged, columns, gram)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: first, last, n, lags, columns
    real(dp), intent(in) :: weights(n), lagged(lags)
    real(dp), intent(inout) :: gram(columns, columns)
    type(batch_of_rows) :: rows
    integer :: skipped, count, low, r, s

    call make_room(x, rows)
    do skipped = first - 1, last - 1, batch
      count = min(batch, last - skipped)
      low = merge(1, 0, skipped == first - 1)
      call expand(x, skipped, low, count, rows)
      do r = 1, x%runs
        do s = 1, x%runs
          if (s >= r) then
            call add_products(1, count, 0, merge(0.5_dp, 1.0_dp, s == r), weights(skipped + 1:), &
                              rows%widths(r), rows%values(:, :, r), rows%before(:, r), &
                              rows%values(:, :, s), rows%before(:, s), columns, gram)
          end if
          if (lags > 0) then
            call add_products(low + 1, count, 1, 1.0_dp, lagged(skipped + 1:), &
                              rows%widths(r), rows%values(:, :, r), rows%before(:, r), &
                              rows%values(:, :, s), rows%before(:, s), columns, gram)
          end if
        end do
      end do
    end do
  end subroutine add_gram

  !> Adds the weighted products of one run of each row with another run, of the row `lag` before.
  pure subroutine add_products(low, high, lag, factor, weights, width, values, before, &
                               others, others_before, columns, gram)
    integer, intent(in) :: low, high, lag, width, columns, before(0:batch), others_before(0:batch)
    real(dp), intent(in) :: factor, weights(high), values(run, 0:batch), others(run, 0:batch)
    real(dp), intent(inout) :: gram(columns, columns)
    real(dp) :: other(run)
    integer :: i, j, b

    do i = low, high
      other = (factor*weights(i))*others(:, i - lag)
      b = others_before(i - lag)
      j = before(i)
      call add_multiple(gram(b + 1, j + 1), values(1, i), other)
      if (width == 1) cycle
      call add_multiple(gram(b + 1, j + 2), values(2, i), other)
      if (width == 2) cycle
      call add_multiple(gram(b + 1, j + 3), values(3, i), other)
      call add_multiple(gram(b + 1, j + 4), values(4, i), other)
    end do
  end subroutine add_products

  !> Adds X'v for each stretch of rows. Stretch g is from `bounds(g)` + 1 to `bounds(g + 1)`.
  pure subroutine add_sums(x, n, v, stretches, bounds, columns, sums)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: n, stretches, bounds(stretches + 1), columns
    real(dp), intent(in) :: v(n)
    real(dp), intent(inout) :: sums(columns, stretches)
    type(batch_of_rows) :: rows
    integer :: skipped, count, g, i, r

    call make_room(x, rows)
    g = 1
    do skipped = bounds(1), bounds(stretches + 1) - 1, batch
      count = min(batch, bounds(stretches + 1) - skipped)
      call expand(x, skipped, 1, count, rows)
      do i = 1, count
        do while (skipped + i > bounds(g + 1))
          g = g + 1
        end do
        do r = 1, x%runs
          call add_multiple(sums(rows%before(i, r) + 1, g), v(skipped + i), rows%values(1, i, r))
        end do
      end do
    end do
  end subroutine add_sums

  !> X times the coefficients, for the n rows after row `start`.
  pure subroutine multiply(x, start, n, columns, coefficients, products)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: start, n, columns
    real(dp), intent(in) :: coefficients(columns)
    real(dp), intent(out) :: products(n)
    type(batch_of_rows) :: rows
    real(dp) :: totals(run, batch)
    integer :: done, count, i, r, b

    call make_room(x, rows)
    do done = 0, n - 1, batch
      count = min(batch, n - done)
      call expand(x, start + done, 1, count, rows)
      totals = 0
      do r = 1, x%runs
        !GCC$ novector
        do i = 1, count
          b = rows%before(i, r)
          call add_product(totals(1, i), rows%values(1, i, r), coefficients(b + 1))
        end do
      end do
      products(done + 1:done + count) = added(count, totals)
    end do
  end subroutine multiply

  !> The diagonal of X V X', for a symmetric V.
  pure subroutine quadratic_forms(x, n, columns, covariance, forms)
    type(model_matrix), intent(in) :: x
    integer, intent(in) :: n, columns
    real(dp), intent(in) :: covariance(columns, columns)
    real(dp), intent(out) :: forms(n)
    type(batch_of_rows) :: rows
    real(dp) :: totals(run, batch)
    integer :: done, count, r, s

    call make_room(x, rows)
    do done = 0, n - 1, batch
      count = min(batch, n - done)
      call expand(x, done, 1, count, rows)
      totals = 0
      do r = 1, x%runs
        do s = r, x%runs
          call add_forms(count, merge(1.0_dp, 2.0_dp, s == r), rows%widths(r), &
                         rows%values(:, :, r), rows%before(:, r), &
                         rows%values(:, :, s), rows%before(:, s), columns, covariance, totals)
        end do
      end do
      forms(done + 1:done + count) = added(count, totals)
    end do
  end subroutine quadratic_forms

  !> Adds the part of each row's form that two of its runs make.
  pure subroutine add_forms(count, factor, width, values, before, others, others_before, &
                            columns, covariance, totals)
    integer, intent(in) :: count, width, columns, before(0:batch), others_before(0:batch)
    real(dp), intent(in) :: factor, values(run, 0:batch), others(run, 0:batch)
    real(dp), intent(in) :: covariance(columns, columns)
    real(dp), intent(inout) :: totals(run, batch)
    real(dp) :: part(run)
    integer :: i, j, b

    !GCC$ novector
    do i = 1, count
      b = others_before(i)
      j = before(i)
      part = 0
      call add_multiple(part, values(1, i), covariance(b + 1, j + 1))
      if (width > 1) call add_multiple(part, values(2, i), covariance(b + 1, j + 2))
      if (width > 2) then
        call add_multiple(part, values(3, i), covariance(b + 1, j + 3))
        call add_multiple(part, values(4, i), covariance(b + 1, j + 4))
      end if
      part = factor*part
      call add_product(totals(1, i), part, others(1, i))
    end do
  end subroutine add_forms

  !> A run is passed by its first element, since gfortran will not vectorise a section b + 1:b + 4.
  pure subroutine add_multiple(total, factor, values)
    real(dp), intent(inout) :: total(run)
    real(dp), intent(in) :: factor, values(run)

    total = total + factor*values
  end subroutine add_multiple

  pure subroutine add_product(total, factors, values)
    real(dp), intent(inout) :: total(run)
    real(dp), intent(in) :: factors(run), values(run)

    total = total + factors*values
  end subroutine add_product

  !> Each column's sum, in one order whatever the processor.
  pure function added(count, totals)
    integer, intent(in) :: count
    real(dp), intent(in) :: totals(run, count)
    real(dp) :: added(count)

    added = (totals(1, :) + totals(2, :)) + (totals(3, :) + totals(4, :))
  end function added
end module acereg_spline_rows
