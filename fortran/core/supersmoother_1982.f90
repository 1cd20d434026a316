!> A reconstruction of the supersmoother of 1982.
!>
!> The original is in Friedman and Stuetzle, Smoothing of Scatterplots (ORION 003,
!> SLAC-PUB-3013), which we do not have. This follows the ACE report's description of it (section
!> 6.1 and appendix 1) and the names of its parameters. It is not the code that the report ran.
module acereg_supersmoother_1982
  use acereg_constants, only: dp
  use acereg_interpolation, only: interpolate_sorted
  use acereg_memory, only: memory_pool
  use acereg_running_lines, only: least_freedom, running_lines, scratch_rows
  use acereg_spans, only: blend, choose_spans, plan_spans, rounding_margin, span_rules, woofer
  use acereg_sums, only: largest_size, weighted_mean
  use acereg_ties, only: find_ties, tie_groups
  implicit none
  private
  public :: supersmooth_1982

contains

  !> `pull` moves each chosen span toward the widest, `error_span` smooths the errors and the
  !> spans, and every `bin_rows` rows are first merged into one.
  subroutine supersmooth_1982(n, x, y, w, periodic, pull, error_span, bin_rows, smoothed)
    integer, intent(in) :: n, bin_rows
    real(dp), intent(in) :: x(n), y(n), w(n), pull, error_span
    logical, intent(in) :: periodic
    real(dp), intent(out) :: smoothed(n)
    real(dp), allocatable :: bin_x(:), bin_y(:), bin_w(:), bin_smooth(:)
    integer :: bins, bin, first, last

    if (n < 1) return
    if (bin_rows <= 1) then
      call smooth_rows(n, x, y, w, periodic, pull, error_span, smoothed)
      return
    end if
    bins = (n - 1)/bin_rows + 1
    allocate (bin_x(bins), bin_y(bins), bin_w(bins), bin_smooth(bins))
    do bin = 1, bins
      first = (bin - 1)*bin_rows + 1
      last = first + min(bin_rows - 1, n - first)
      bin_w(bin) = sum(w(first:last))
      bin_y(bin) = weighted_mean(last - first + 1, y(first:last), w(first:last))
      ! Clipped, so that rounding neither splits a tie nor unsorts the bins.
      bin_x(bin) = weighted_mean(last - first + 1, x(first:last), w(first:last))
      bin_x(bin) = max(x(first), min(x(last), bin_x(bin)))
    end do
    call smooth_rows(bins, bin_x, bin_y, bin_w, periodic, pull, error_span, bin_smooth)
    call interpolate_sorted(bin_x, bin_smooth, x, smoothed)
  end subroutine supersmooth_1982

  subroutine smooth_rows(n, x, y, w, periodic, pull, error_span, smoothed)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n), y(n), w(n), pull, error_span
    logical, intent(in) :: periodic
    real(dp), intent(out) :: smoothed(n)
    integer, parameter :: error_line = 4
    type(span_rules), parameter :: rules = span_rules()
    real(dp), allocatable :: fits(:, :), errors(:, :), row(:), scratch(:)
    type(memory_pool) :: pool
    type(running_lines) :: lines
    type(tie_groups) :: ties
    real(dp) :: largest
    integer :: span

    if (.not. x(n) > x(1)) then
      smoothed = weighted_mean(n, y, w)
      return
    end if
    allocate (fits(n, 3), errors(n, 3), row(n), scratch(scratch_rows(n)))
    ties = find_ties(n, x)
    call plan_spans(lines, pool, n, x, [rules%spans, error_span], rules, periodic, w)
    do span = 1, 3
      call lines%fit(span, y, fits(:, span), scratch)
      call lines%leverage(span, row)
      where (1 - w*row > least_freedom) fits(:, span) = y - (y - fits(:, span))/(1 - w*row)
      row = abs(y - fits(:, span))
      call lines%fit(error_line, row, errors(:, span), scratch)
      call ties%average(n, errors(:, span), w)
    end do
    largest = maxval([(largest_size(n, errors(:, span)), span=1, 3)])
    call choose_spans(n, 1, n, errors, rules, 0.0_dp, rounding_margin(largest, ties%count > 0), row)
    row = row + pull*(rules%spans(woofer) - row)
    call lines%fit(error_line, row, smoothed, scratch)
    call ties%average(n, smoothed, w)
    call blend(n, 1, n, fits, rules, smoothed)
    call ties%average(n, smoothed, w)
    call pool%release()
  end subroutine smooth_rows
end module acereg_supersmoother_1982
