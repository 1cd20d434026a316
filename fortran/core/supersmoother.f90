!> Friedman's supersmoother of 1984, the one in R and acepack.
module acereg_supersmoother
  use acereg_constants, only: dp, equal_weights
  use acereg_crews, only: crew_member
  use acereg_memory, only: memory_pool
  use acereg_running_lines, only: least_freedom, line_walk, running_lines, scratch_rows
  use acereg_smoothing, only: smoothing_options, workspace
  use acereg_spans, only: blend, choose_spans, midrange, plan_spans, rounding_margin, tweeter
  use acereg_sums, only: largest_size, weighted_mean
  use acereg_ties, only: tie_groups
  implicit none
  private
  public :: held_out_errors, carry_errors_forward

  type, public :: supersmoother
    private
    integer :: n = 0
    logical :: constant_x = .false., pooled = .false.
    type(smoothing_options) :: options
    type(running_lines) :: lines
    !> The rows' own weights, those that the lines use, and those that average the lines' fits.
    real(dp), pointer, contiguous :: w(:) => null(), line_w(:) => null(), fit_w(:) => null()
  contains
    procedure :: plan, smooth, set_bass
  end type supersmoother

contains

  !> `w` must outlive the plan.
  subroutine plan(self, pool, n, x, w, ties, periodic, options)
    class(supersmoother), intent(out) :: self
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), pointer, contiguous, intent(in) :: w(:)
    type(tie_groups), intent(in) :: ties
    logical, intent(in) :: periodic
    type(smoothing_options), intent(in) :: options

    self%n = n
    self%options = options
    self%w => w
    self%line_w => w
    self%constant_x = .not. x(n) > x(1)
    if (self%constant_x) return
    self%pooled = options%pool_ties .and. ties%count > 0
    self%fit_w => w(:merge(0, size(w), self%pooled))
    if (self%pooled .and. size(w) > 0) then
      call pool%take(self%line_w, n)
      self%line_w = w
      call ties%average(n, self%line_w, equal_weights)
    end if
    if (options%span > 0) then
      call plan_spans(self%lines, pool, n, x, [options%span], options%rules, periodic, self%line_w)
    else
      call plan_spans(self%lines, pool, n, x, options%rules%spans, options%rules, periodic, &
                      self%line_w)
    end if
  end subroutine plan

  !> The plan does not depend on the bass.
  subroutine set_bass(self, bass)
    class(supersmoother), intent(inout) :: self
    real(dp), intent(in) :: bass

    self%options%bass = bass
  end subroutine set_bass

  !> A crew must meet before this, and again before it reads `smoothed`.
  subroutine smooth(self, ties, y, smoothed, work)
    class(supersmoother), intent(in) :: self
    type(tie_groups), intent(in) :: ties
    real(dp), intent(in) :: y(self%n)
    real(dp), intent(out) :: smoothed(self%n)
    type(workspace), intent(in) :: work

    if (.not. self%constant_x) then
      call smooth_with(self, ties, self%n, y, smoothed, work%fits, work%errors, work%row, work%crew)
    else if (work%crew%lower) then
      smoothed = weighted_mean(self%n, y, self%w)
    end if
  end subroutine smooth

  subroutine smooth_with(self, ties, n, y, smoothed, fits, errors, scratch, crew)
    type(supersmoother), intent(in) :: self
    type(tie_groups), intent(in) :: ties
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n)
    real(dp), intent(inout) :: smoothed(n), fits(n, 3), errors(n, 3), scratch(scratch_rows(n))
    type(crew_member), intent(in) :: crew
    type(line_walk) :: walk
    real(dp) :: largest_error
    logical :: degenerate
    integer :: span, first, last

    call crew%share(n, first, last)
    if (self%pooled) then
      errors(first:last, 3) = y(first:last)  ! free until the last span's fit is done
      call ties%average_together(n, errors(:, 3), self%w, crew)
    end if
    if (self%options%span > 0) then
      if (self%pooled) call fit_line(1, errors(:, 3), smoothed)
      if (.not. self%pooled) call fit_line(1, y, smoothed)
      return
    end if

    largest_error = 0
    do span = 1, 3
      call fit_and_score(span, fits(:, span), smoothed)
      call self%lines%begin_walk(walk, midrange, smoothed, errors(:, span), scratch, crew)
      do while (next_rows(smoothed, errors(:, span)))
        largest_error = max(largest_error, &
                            largest_size(walk%last - walk%first + 1, errors(walk%first:, span)))
      end do
      call crew%agree_on_largest(largest_error)
    end do
    call choose_spans(n, first, last, errors, self%options%rules, self%options%bass, &
                      rounding_margin(largest_error, ties%count > 0), smoothed)
    call crew%meet()
    call self%lines%begin_walk(walk, midrange, smoothed, errors(:, 3), scratch, crew)
    do while (next_rows(smoothed, errors(:, 3)))
      call blend(n, walk%first, walk%last, fits, self%options%rules, errors(:, 3))
    end do
    call crew%meet()
    call fit_line(tweeter, errors(:, 3), smoothed)

  contains

    !> One span's fit to the data, and its held-out errors.
    subroutine fit_and_score(line, fitted, held_out)
      integer, intent(in) :: line
      real(dp), intent(inout) :: fitted(n), held_out(n)
      real(dp) :: either

      degenerate = .false.
      if (self%pooled) then
        call fit_line(line, errors(:, 3), fitted)
        call self%lines%leverage_of_rows(line, first, last, held_out)
        call ties%average_together(n, held_out, equal_weights, crew)
        call score(first, last, fitted, held_out)
        call ties%average_together(n, held_out, self%w, crew)
      else
        call self%lines%begin_walk(walk, line, y, fitted, scratch, crew)
        do while (self%lines%fit_next(walk, y, fitted, scratch))
          call self%lines%leverage_of_rows(line, walk%first, walk%last, held_out)
          call score(walk%first, walk%last, fitted, held_out)
        end do
        call ties%average_together(n, fitted, self%w, crew)
      end if
      either = merge(1, 0, degenerate)
      call crew%agree_on_largest(either)
      if (either == 0) return
      if (crew%lower) call carry_errors_forward(n, held_out)
      call crew%meet()
    end subroutine fit_and_score

    subroutine score(low, high, fitted, held_out)
      integer, intent(in) :: low, high
      real(dp), intent(in) :: fitted(n)
      real(dp), intent(inout) :: held_out(n)
      logical :: found

      call held_out_errors(high - low + 1, y(low:), fitted(low:), &
                           self%line_w(low:min(high, size(self%line_w))), held_out(low:), found)
      degenerate = degenerate .or. found
    end subroutine score

    subroutine fit_line(line, v, fitted)
      integer, intent(in) :: line
      real(dp), intent(in) :: v(n)
      real(dp), intent(inout) :: fitted(n)

      call self%lines%begin_walk(walk, line, v, fitted, scratch, crew)
      do while (next_rows(v, fitted))
      end do
    end subroutine fit_line

    !> Like `fit_next`, with the fit averaged over ties. If there are any, all rows come at once.
    logical function next_rows(v, fitted) result(more)
      real(dp), intent(in) :: v(n)
      real(dp), intent(inout) :: fitted(n)

      more = self%lines%fit_next(walk, v, fitted, scratch)
      if (ties%count == 0 .or. .not. more) return
      do while (self%lines%fit_next(walk, v, fitted, scratch))
      end do
      call ties%average_together(n, fitted, self%fit_w, crew)
      walk%first = first
      walk%last = last
    end function next_rows
  end subroutine smooth_with

  !> Replaces each row's leverage by the size of its error when it is left out of its own fit.
  !> A row that decides its own fit is `degenerate`, and gets -1.
  pure subroutine held_out_errors(n, y, fitted, w, errors, degenerate)
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n), fitted(n)
    real(dp), intent(in), contiguous :: w(:)
    real(dp), intent(inout) :: errors(n)
    logical, intent(out) :: degenerate
    real(dp) :: freedom, error
    integer :: j, failures

    if (size(w) > 0) errors = errors*w
    failures = 0
    do j = 1, n
      freedom = 1 - errors(j)
      error = abs(y(j) - fitted(j))/max(freedom, least_freedom)
      errors(j) = merge(error, -1.0_dp, freedom > least_freedom)
      failures = failures + merge(0, 1, freedom > least_freedom)
    end do
    degenerate = failures > 0
  end subroutine held_out_errors

  !> Departure: a degenerate row takes the previous row's error, where the original divides by zero.
  pure subroutine carry_errors_forward(n, errors)
    integer, intent(in) :: n
    real(dp), intent(inout) :: errors(n)
    integer :: j

    errors(1) = max(errors(1), 0.0_dp)
    do j = 2, n
      if (errors(j) < 0) errors(j) = errors(j - 1)
    end do
  end subroutine carry_errors_forward
end module acereg_supersmoother
