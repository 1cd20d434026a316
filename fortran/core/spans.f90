!> What the two supersmoothers share: their windows, and choosing and blending three spans.
module acereg_spans
  use acereg_constants, only: dp, tile
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: checked, require
  use acereg_running_lines, only: ends_shifted, ends_wrapped, running_lines
  use acereg_smoothing, only: span_rules
  implicit none
  private
  public :: plan_spans, half_width_of, rounding_margin, choose_spans, blend

  integer, parameter, public :: tweeter = 1, midrange = 2, woofer = 3

contains

  !> Plans a running line for each span, on sorted x that are not all equal. As in the originals,
  !> `periodic` is ignored unless x lies within [0, 1].
  subroutine plan_spans(lines, pool, n, x, spans, rules, periodic, w)
    type(running_lines), intent(out) :: lines
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n), spans(:)
    type(span_rules), intent(in) :: rules
    logical, intent(in) :: periodic
    real(dp), intent(in), contiguous :: w(:)
    integer :: ends, low, high

    if (checked) call require(x(n) > x(1), "spans need x that are not all equal")
    low = max(1, n/4)
    high = max(1, 3*(n/4))
    do while (x(high) <= x(low) .and. (low > 1 .or. high < n))
      low = max(1, low - 1)
      high = min(n, high + 1)
    end do
    ends = merge(ends_wrapped, ends_shifted, periodic .and. x(1) >= 0 .and. x(n) <= 1)
    call lines%plan(pool, n, x, half_width_of(spans, n), ends, &
                    rules%flatness*(x(high) - x(low)), w)
  end subroutine plan_spans

  elemental integer function half_width_of(span, n)
    real(dp), intent(in) :: span
    integer, intent(in) :: n

    half_width_of = max(2, int(0.5_dp*min(span, 1.0_dp)*n + 0.5_dp))
  end function half_width_of

  !> Departure: errors that differ by rounding alone are equal, and the smaller span wins.
  !> It is ties that make errors equal. Without them the wide margin would only overrule acepack
  !> where two error curves cross, in about one large fit in a hundred.
  pure real(dp) function rounding_margin(largest_error, tied)
    real(dp), intent(in) :: largest_error
    logical, intent(in) :: tied  !! whether x has ties

    rounding_margin = merge(1e-9_dp, 1e-13_dp, tied)*largest_error
  end function rounding_margin

  !> For rows `first` to `last`, the span with the least error. A `bass` from above 0 to 10 then
  !> moves it toward the widest span, the more so where that does nearly as well.
  pure subroutine choose_spans(n, first, last, errors, rules, bass, margin, spans)
    integer, intent(in) :: n, first, last
    real(dp), intent(in) :: errors(n, 3), bass, margin
    type(span_rules), intent(in) :: rules
    real(dp), intent(inout) :: spans(n)
    real(dp) :: three_spans(3), least_ratio, no_bass_up_to, least, ratio(tile), pull(tile)
    integer :: before, rows, j, k

    ! Copied, so that the loop over a tile reads no memory in its choices, and vectorises.
    three_spans = rules%spans
    least_ratio = rules%least_ratio
    no_bass_up_to = merge(0.0_dp, -huge(least), rules%bass_needs_error)
    do before = first - 1, last - 1, tile
      rows = min(tile, last - before)
      do k = 1, rows
        j = before + k
        least = min(errors(j, 1), errors(j, 2), errors(j, 3))
        spans(j) = merge(three_spans(2), three_spans(3), errors(j, 2) <= least + margin)
        spans(j) = merge(three_spans(1), spans(j), errors(j, 1) <= least + margin)
        ratio(k) = max(least_ratio, least/merge(errors(j, 3), 1.0_dp, errors(j, 3) /= 0))
        pull(k) = merge(three_spans(3) - spans(j), 0.0_dp, least + margin < errors(j, 3))
        pull(k) = merge(pull(k), 0.0_dp, errors(j, 3) /= 0)
        pull(k) = merge(pull(k), 0.0_dp, least > no_bass_up_to)
      end do
      if (bass <= 0 .or. bass > 10) cycle
      if (bass == aint(bass)) then
        do k = 1, 10 - int(bass)
          pull(:rows) = pull(:rows)*ratio(:rows)
        end do
      else
        ! The C library's vector form of the power rounds differently on each instruction set.
        !GCC$ novector
        do k = 1, rows
          if (pull(k) /= 0) pull(k) = pull(k)*ratio(k)**(10 - bass)
        end do
      end if
      spans(before + 1:before + rows) = spans(before + 1:before + rows) + pull(:rows)
    end do
  end subroutine choose_spans

  !> Replaces the span of rows `first` to `last` by the fit interpolated at that span.
  pure subroutine blend(n, first, last, fits, rules, spans)
    integer, intent(in) :: n, first, last
    real(dp), intent(in) :: fits(n, 3)
    type(span_rules), intent(in) :: rules
    real(dp), intent(inout) :: spans(n)
    real(dp) :: middle, per_lower, per_upper, down, up
    integer :: j

    middle = rules%spans(midrange)
    per_lower = 1/max(middle - rules%spans(tweeter), epsilon(middle))
    per_upper = 1/max(rules%spans(woofer) - middle, epsilon(middle))
    do j = first, last
      down = max(0.0_dp, min(1.0_dp, (middle - spans(j))*per_lower))
      up = max(0.0_dp, min(1.0_dp, (spans(j) - middle)*per_upper))
      spans(j) = fits(j, 2) + down*(fits(j, 1) - fits(j, 2)) + up*(fits(j, 3) - fits(j, 2))
    end do
  end subroutine blend
end module acereg_spans
