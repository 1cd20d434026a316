!> Friedman's supersmoother of 1984, the one in R and acepack.
module acereg_supersmoother
  use acereg_constants, only: dp, equal_weights
  use acereg_memory, only: memory_pool
  use acereg_running_lines, only: least_freedom, running_lines, scratch_rows
  use acereg_spans, only: blend, choose_spans, midrange, plan_spans, span_rules, tweeter
  use acereg_sums, only: weighted_mean
  use acereg_ties, only: tie_groups
  implicit none
  private
  public :: held_out_errors, carry_errors_forward

  type, public :: smoothing_options
    real(dp) :: span = 0  !! 0 chooses it row by row, by cross-validation
    real(dp) :: bass = 0
    !> Departure, for the everyday interface: tied rows share their values and weights, so that
    !> the order among them does not matter.
    logical :: pool_ties = .false.
    type(span_rules) :: rules = span_rules()
  end type smoothing_options

  !> Scratch for any smoother of up to the rows it was taken for.
  type, public :: workspace
    real(dp), pointer, contiguous :: fits(:, :) => null(), errors(:, :) => null(), row(:) => null()
  contains
    procedure :: take => take_workspace
  end type workspace

  type, public :: supersmoother
    private
    integer :: n = 0
    logical :: constant_x = .false., pooled = .false.
    type(smoothing_options) :: options
    type(running_lines) :: lines
    !> The rows' own weights, those that the lines use, and those that average the lines' fits.
    real(dp), pointer, contiguous :: w(:) => null(), line_w(:) => null(), fit_w(:) => null()
  contains
    procedure :: plan
    procedure :: smooth
  end type supersmoother

contains

  subroutine take_workspace(self, pool, n)
    class(workspace), intent(out) :: self
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: n

    call pool%take_columns(self%fits, n, 3)
    call pool%take_columns(self%errors, n, 3)
    call pool%take(self%row, scratch_rows(n))
  end subroutine take_workspace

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

  subroutine smooth(self, ties, y, smoothed, work)
    class(supersmoother), intent(in) :: self
    type(tie_groups), intent(in) :: ties
    real(dp), intent(in) :: y(self%n)
    real(dp), intent(out) :: smoothed(self%n)
    type(workspace), intent(in) :: work

    if (self%constant_x) then
      smoothed = weighted_mean(self%n, y, self%w)
    else
      call smooth_with(self, ties, self%n, y, smoothed, work%fits, work%errors, work%row)
    end if
  end subroutine smooth

  pure subroutine smooth_with(self, ties, n, y, smoothed, fits, errors, scratch)
    type(supersmoother), intent(in) :: self
    type(tie_groups), intent(in) :: ties
    integer, intent(in) :: n
    real(dp), intent(in) :: y(n)
    real(dp), intent(out) :: smoothed(n), fits(n, 3), errors(n, 3), scratch(scratch_rows(n))
    logical :: degenerate
    integer :: span

    if (self%pooled) then
      errors(:, 3) = y  ! free until the last span's fit is done
      call ties%average(n, errors(:, 3), self%w)
    end if
    if (self%options%span > 0) then
      call fit_data(1, errors(:, 3), smoothed, scratch)
      call ties%average(n, smoothed, self%fit_w)
      return
    end if

    do span = 1, 3
      call fit_data(span, errors(:, 3), fits(:, span), scratch)
      call self%lines%leverage(span, smoothed)
      if (self%pooled) then
        call ties%average(n, fits(:, span), equal_weights)
        call ties%average(n, smoothed, equal_weights)
      end if
      call held_out_errors(n, y, fits(:, span), self%line_w, smoothed, degenerate)
      if (self%pooled) call ties%average(n, smoothed, self%w)
      if (degenerate) call carry_errors_forward(n, smoothed)
      if (.not. self%pooled) call ties%average(n, fits(:, span), self%w)
      call smooth_at(midrange, smoothed, errors(:, span), scratch)
    end do
    call choose_spans(n, errors, self%options%rules, self%options%bass, ties%count > 0, smoothed)
    call smooth_at(midrange, smoothed, errors(:, 3), scratch)
    call blend(n, fits, self%options%rules, errors(:, 3))
    call smooth_at(tweeter, errors(:, 3), smoothed, scratch)

  contains

    pure subroutine fit_data(line, pooled_y, fitted, row)
      integer, intent(in) :: line
      real(dp), intent(in) :: pooled_y(n)
      real(dp), intent(out) :: fitted(n), row(scratch_rows(n))

      if (self%pooled) then
        call self%lines%fit(line, pooled_y, fitted, row)
      else
        call self%lines%fit(line, y, fitted, row)
      end if
    end subroutine fit_data

    pure subroutine smooth_at(line, v, fitted, row)
      integer, intent(in) :: line
      real(dp), intent(in) :: v(n)
      real(dp), intent(out) :: fitted(n), row(scratch_rows(n))

      call self%lines%fit(line, v, fitted, row)
      call ties%average(n, fitted, self%fit_w)
    end subroutine smooth_at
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
