!> The smoother that AVAS uses for the spread of its residuals: a running line cut off at the ends.
module acereg_variance_smoother
  use acereg_constants, only: dp
  use acereg_memory, only: memory_pool
  use acereg_running_lines, only: ends_cut, least_freedom, running_lines, scratch_rows
  use acereg_sums, only: inner, total
  use acereg_ties, only: find_ties, tie_groups
  implicit none
  private
  public :: smooth_spread, best_spread_span

  !> In single precision, as in acepack: it matters where n * span / 2 is rounded down.
  real(dp), parameter :: candidates(6) = real([0.3, 0.4, 0.5, 0.6, 0.7, 1.0], dp)

contains

  !> Smooths `z`, which it overwrites, on sorted `x`. Frees what it takes from the pool.
  subroutine smooth_spread(pool, n, x, z, w, span, smoothed, scratch)
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n), w(n), span
    real(dp), intent(inout) :: z(n)
    real(dp), intent(out) :: smoothed(n), scratch(scratch_rows(n))
    type(running_lines) :: lines
    type(tie_groups) :: ties

    ties = find_ties(n, x)
    if (span < 1) call ties%average(n, z, w)
    call lines%plan(pool, n, x, [half_width(n, span)], ends_cut, 0.0_dp, w)
    call lines%fit(1, z, smoothed, scratch)
    call ties%average(n, smoothed, w)
    call pool%release()
  end subroutine smooth_spread

  !> The widest span whose leave-one-out error is within 1% of the least.
  real(dp) function best_spread_span(pool, n, x, z, w, errors, leverages, scratch) result(span)
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n), z(n), w(n)
    real(dp), intent(out) :: errors(n), leverages(n), scratch(scratch_rows(n))
    real(dp) :: scores(size(candidates)), weight, mean
    type(running_lines) :: lines
    integer :: k, j, reach

    weight = total(n, w)
    mean = total(n, z, w)/weight
    do k = 1, size(candidates)
      reach = half_width(n, candidates(k))
      call lines%plan(pool, n, x, [reach], ends_cut, 0.0_dp, w)
      call lines%fit(1, z, errors, scratch)
      call lines%leverage(1, leverages)
      call pool%release()
      do j = 1, n
        if (1 - w(j)*leverages(j) > least_freedom) then
          errors(j) = (z(j) - errors(j))/(1 - w(j)*leverages(j))
        else
          errors(j) = error_from_others(j, max(1, j - reach), min(n, j + reach))
        end if
      end do
      ! As in acepack, one line through all rows leaves a row out of its slope but not its level.
      if (candidates(k) >= 1) then
        errors = errors - w*(z - mean)/max(weight - w, least_freedom*weight)
      end if
      scores(k) = inner(n, errors, errors, w)
    end do
    span = candidates(max(1, findloc(scores <= 1.01_dp*minval(scores), .true., 1, back=.true.)))

  contains

    !> Without this row the window's x do not vary, so its line is their mean.
    pure real(dp) function error_from_others(row, first, last)
      integer, intent(in) :: row, first, last

      error_from_others = sum(w(first:last)*(z(row) - z(first:last))) &
                          /max(sum(w(first:row - 1)) + sum(w(row + 1:last)), tiny(z))
    end function error_from_others
  end function best_spread_span

  pure integer function half_width(n, span)
    integer, intent(in) :: n
    real(dp), intent(in) :: span

    half_width = merge(n, max(1, int(n*span/2)), span >= 1)
  end function half_width
end module acereg_variance_smoother
