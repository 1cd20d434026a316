!> A reconstruction of the supersmoother of 1982.
!>
!> The original is in Friedman and Stuetzle, Smoothing of Scatterplots (ORION 003,
!> SLAC-PUB-3013), which we do not have. This follows the ACE report's description of it (section
!> 6.1 and appendix 1) and the names of its parameters. It is not the code that the report ran.
module acereg_supersmoother_1982
  use acereg_constants, only: dp
  use acereg_crews, only: crew_member
  use acereg_interpolation, only: interpolate_sorted
  use acereg_memory, only: memory_pool
  use acereg_running_lines, only: least_freedom, line_walk, running_lines, scratch_rows
  use acereg_smoothing, only: rules_of_1982, span_rules, workspace
  use acereg_spans, only: blend, choose_spans, plan_spans, rounding_margin, woofer
  use acereg_sums, only: largest_size, total, weighted_mean
  use acereg_ties, only: find_ties, tie_groups
  implicit none
  private

  integer, parameter :: error_line = 4
  type(span_rules), parameter :: three_spans = span_rules()

  !> One thread does all of it.
  type, public :: supersmoother_1982
    private
    integer :: n = 0
    integer :: bins = 0  !! what the lines are fitted to: the rows, unless they are merged
    logical :: constant_x = .false.
    type(rules_of_1982) :: rules
    type(running_lines) :: lines
    type(tie_groups) :: ties
    real(dp), pointer, contiguous :: w(:) => null(), bin_w(:) => null()
    !> Only where rows are merged. The last two are scratch.
    real(dp), pointer, contiguous :: x(:) => null(), bin_x(:) => null(), &
                                     bin_y(:) => null(), bin_smooth(:) => null()
  contains
    procedure :: plan, smooth
  end type supersmoother_1982

contains

  !> `w` must outlive the plan.
  subroutine plan(self, pool, n, x, w, periodic, rules)
    class(supersmoother_1982), intent(out) :: self
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), pointer, contiguous, intent(in) :: w(:)
    logical, intent(in) :: periodic
    type(rules_of_1982), intent(in) :: rules
    integer :: bin, first, last

    self%n = n
    self%rules = rules
    self%w => w
    if (rules%bin_rows <= 1) then
      self%bins = n
      self%bin_w => w
      call plan_lines(x)
      return
    end if
    self%bins = (n - 1)/rules%bin_rows + 1
    call pool%take(self%x, n)
    call pool%take(self%bin_x, self%bins)
    call pool%take(self%bin_w, self%bins)
    call pool%take(self%bin_y, self%bins)
    call pool%take(self%bin_smooth, self%bins)
    self%x = x
    call average_bins(self, x, self%bin_x)
    do bin = 1, self%bins
      call find_bin(self, bin, first, last)
      self%bin_w(bin) = last - first + 1
      if (size(w) > 0) self%bin_w(bin) = total(last - first + 1, w(first:last))
      ! Clipped, so that rounding neither splits a tie nor unsorts the bins.
      self%bin_x(bin) = max(x(first), min(x(last), self%bin_x(bin)))
    end do
    call plan_lines(self%bin_x)

  contains

    subroutine plan_lines(bin_x)
      real(dp), intent(in) :: bin_x(:)

      self%constant_x = .not. bin_x(self%bins) > bin_x(1)
      if (self%constant_x) return
      self%ties = find_ties(self%bins, bin_x)
      call plan_spans(self%lines, pool, self%bins, bin_x, [three_spans%spans, rules%error_span], &
                      three_spans, periodic, self%bin_w)
    end subroutine plan_lines
  end subroutine plan

  subroutine smooth(self, y, smoothed, work)
    class(supersmoother_1982), intent(in) :: self
    real(dp), intent(in) :: y(self%n)
    real(dp), intent(out) :: smoothed(self%n)
    type(workspace), intent(in) :: work

    if (self%rules%bin_rows <= 1) then
      call smooth_bins(self, self%bins, y, smoothed, work%fits, work%errors, work%row)
    else
      call average_bins(self, y, self%bin_y)
      call smooth_bins(self, self%bins, self%bin_y, self%bin_smooth, work%fits, work%errors, &
                       work%row)
      call interpolate_sorted(self%bin_x, self%bin_smooth, self%x, smoothed)
    end if
  end subroutine smooth

  subroutine smooth_bins(self, n, y, smoothed, fits, errors, scratch)
    type(supersmoother_1982), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n)
    real(dp), intent(inout) :: smoothed(n), fits(n, 3), errors(n, 3), scratch(scratch_rows(n))
    type(line_walk) :: walk
    real(dp) :: largest
    integer :: span

    if (self%constant_x) then
      smoothed = weighted_mean(n, y, self%bin_w)
      return
    end if
    largest = 0
    do span = 1, 3
      call self%lines%begin_walk(walk, span, y, fits(:, span), scratch, crew_member())
      do while (self%lines%fit_next(walk, y, fits(:, span), scratch))
        call self%lines%leverage_of_rows(span, walk%first, walk%last, smoothed)
        call leave_out(walk%last - walk%first + 1, y(walk%first:), &
                       self%bin_w(walk%first:min(walk%last, size(self%bin_w))), &
                       fits(walk%first:, span), smoothed(walk%first:))
      end do
      call self%lines%fit(error_line, smoothed, errors(:, span), scratch)
      call self%ties%average(n, errors(:, span), self%bin_w)
      largest = max(largest, largest_size(n, errors(:, span)))
    end do
    call choose_spans(n, 1, n, errors, three_spans, 0.0_dp, &
                      rounding_margin(largest, self%ties%count > 0), smoothed)
    errors(:, 1) = smoothed + self%rules%pull*(three_spans%spans(woofer) - smoothed)
    call self%lines%fit(error_line, errors(:, 1), smoothed, scratch)
    call self%ties%average(n, smoothed, self%bin_w)
    call blend(n, 1, n, fits, three_spans, smoothed)
    call self%ties%average(n, smoothed, self%bin_w)
  end subroutine smooth_bins

  !> Leaves each row out of its own fit, y - (y - fit)/(1 - w h), unless it decides that fit.
  !> `errors` holds the leverages h on entry, and the sizes of the new fits' errors on return.
  pure subroutine leave_out(n, y, w, fitted, errors)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n)
    real(dp), intent(in), contiguous :: w(:)
    real(dp), intent(inout) :: fitted(n), errors(n)
    real(dp) :: freedom, error
    integer :: j

    if (size(w) > 0) errors = errors*w
    do j = 1, n
      freedom = 1 - errors(j)
      error = (y(j) - fitted(j))/merge(freedom, 1.0_dp, freedom > least_freedom)
      fitted(j) = y(j) - error
      errors(j) = abs(error)
    end do
  end subroutine leave_out

  pure subroutine average_bins(self, v, means)
    type(supersmoother_1982), intent(in) :: self
    real(dp), intent(in) :: v(self%n)
    real(dp), intent(out) :: means(self%bins)
    integer :: bin, first, last

    do bin = 1, self%bins
      call find_bin(self, bin, first, last)
      means(bin) = weighted_mean(last - first + 1, v(first:last), &
                                 self%w(first:min(last, size(self%w))))
    end do
  end subroutine average_bins

  pure subroutine find_bin(self, bin, first, last)
    type(supersmoother_1982), intent(in) :: self
    integer, intent(in) :: bin
    integer, intent(out) :: first, last

    first = (bin - 1)*self%rules%bin_rows + 1
    last = first + min(self%rules%bin_rows - 1, self%n - first)
  end subroutine find_bin
end module acereg_supersmoother_1982
