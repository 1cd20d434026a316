!> Estimates of E[v | x], for each of the five kinds of variable.
module acereg_smoothers
  use acereg_constants, only: dp, kind_categorical, kind_linear, kind_monotone, kind_periodic
  use acereg_isotonic, only: make_strictly_monotone
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: checked, is_sorted, require
  use acereg_smoothing, only: smoother, smoothing_options, workspace
  use acereg_sums, only: inner, standardise, total, weighted_mean
  use acereg_supersmoother, only: supersmoother
  use acereg_supersmoother_1982, only: supersmoother_1982
  use acereg_ties, only: find_ties, tie_groups
  implicit none
  private
  public :: plan_smoother, smooth_once, offset_of

  !> Works out once all that depends on x and w alone.
  type, extends(smoother), public :: planned_smoother
    private
    integer :: kind = 0
    !> The rows that have an x. Any after them are missing, and are fitted by their mean.
    integer :: observed = 0
    real(dp), pointer, contiguous :: w(:) => null(), missing_w(:) => null(), standard_x(:) => null()
    !> A linear variable's mean in standard deviations, where the slope is left uncentred.
    real(dp) :: offset = 0
    type(tie_groups) :: ties
    logical :: of_1982 = .false.
    type(supersmoother) :: curve
    type(supersmoother_1982) :: curve_1982
  contains
    procedure :: plan, smooth, set_bass
  end type planned_smoother

contains

  !> `x` is sorted, and not empty. `w` must outlive the plan; it also covers the rows whose x
  !> is missing.
  subroutine plan(self, pool, kind, x, w, options)
    class(planned_smoother), intent(out) :: self
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: kind
    real(dp), contiguous, intent(in) :: x(:)
    real(dp), pointer, contiguous, intent(in) :: w(:)
    type(smoothing_options), intent(in) :: options
    logical :: varies

    if (checked) then
      call require(kind >= 1 .and. kind <= kind_categorical, "a kind must be 1 to 5")
      call require(size(x) >= 1 .and. is_sorted(x), "a smoother needs sorted x, and a row")
      call require(size(w) == 0 .or. size(w) >= size(x), "the weights must cover the rows")
    end if
    self%kind = kind
    self%observed = size(x)
    self%w => w(:min(size(x), size(w)))
    self%missing_w => w(size(x) + 1:)
    if (kind == kind_linear) then
      call pool%take(self%standard_x, size(x))
      self%standard_x = x
      call standardise(size(x), self%standard_x, varies, self%w)
      if (.not. varies) self%standard_x = 0
      if (options%pool_ties .or. options%centre_slope) return
      if (varies) self%offset = offset_of(x, self%standard_x)
      return
    end if
    self%ties = find_ties(size(x), x)
    if (kind == kind_categorical) return
    self%of_1982 = options%of_1982%in_force
    if (self%of_1982) then
      call self%curve_1982%plan(pool, size(x), x, self%w, kind == kind_periodic, options%of_1982)
    else
      call self%curve%plan(pool, size(x), x, self%w, self%ties, kind == kind_periodic, options)
    end if
  end subroutine plan

  !> `plan`, for a caller that holds any kind of smoother.
  subroutine plan_smoother(made, pool, kind, x, w, options)
    class(smoother), allocatable, intent(out) :: made
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: kind
    real(dp), contiguous, intent(in) :: x(:)
    real(dp), pointer, contiguous, intent(in) :: w(:)
    type(smoothing_options), intent(in) :: options
    type(planned_smoother), allocatable :: planned

    allocate (planned)
    call planned%plan(pool, kind, x, w, options)
    call move_alloc(planned, made)
  end subroutine plan_smoother

  !> SMOTHR does not centre the numerator of a line's slope. That shows only in the first sweep of
  !> AVAS, where v is not centred either, and the compatible interface follows it.
  !> Departure: not for an x so far from 0, such as a timestamp, that it would swamp the fit.
  pure real(dp) function offset_of(x, standard_x) result(offset)
    real(dp), intent(in) :: x(:), standard_x(:)
    real(dp), parameter :: farthest = 1e5_dp
    integer :: n

    n = size(x)
    offset = x(1)/(x(n) - x(1))*(standard_x(n) - standard_x(1)) - standard_x(1)
    if (.not. abs(offset) <= farthest) offset = 0
  end function offset_of

  subroutine set_bass(self, bass)
    class(planned_smoother), intent(inout) :: self
    real(dp), intent(in) :: bass

    call self%curve%set_bass(bass)
  end subroutine set_bass

  !> A crew shares the supersmoother. The rest is one pass or two, which one thread does.
  subroutine smooth(self, n, v, smoothed, work)
    class(planned_smoother), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(in) :: v(n)
    real(dp), intent(out) :: smoothed(n)
    type(workspace), intent(in) :: work
    real(dp) :: weight, level, slope
    integer :: rows

    if (checked) then
      call require(self%observed >= 1 .and. n >= self%observed, "v must cover the planned rows")
      call require(size(work%fits, 1) >= n, "the workspace must cover the rows")
    end if
    rows = self%observed
    if (self%of_1982) then
      if (work%crew%lower) call self%curve_1982%smooth(v, smoothed, work)
    else if (self%kind /= kind_linear .and. self%kind /= kind_categorical) then
      call self%curve%smooth(self%ties, v, smoothed, work)
      call work%crew%meet()
    end if
    if (.not. work%crew%lower) return
    select case (self%kind)
    case (kind_linear)
      weight = rows
      if (size(self%w) > 0) weight = max(total(rows, self%w), tiny(weight))
      level = weighted_mean(rows, v, self%w)
      slope = inner(rows, self%standard_x, v, self%w)/weight + self%offset*level
      smoothed(:rows) = level + slope*self%standard_x
    case (kind_categorical)
      smoothed(:rows) = v(:rows)
      call self%ties%average(rows, smoothed, self%w)
    case (kind_monotone)
      call make_strictly_monotone(rows, smoothed, self%ties, &
                                  work%fits(:, 1), work%fits(:, 2), work%fits(:, 3))
    case default
    end select
    if (rows < n) smoothed(rows + 1:) = weighted_mean(n - rows, v(rows + 1:), self%missing_w)
  end subroutine smooth

  !> Plans and smooths. The caller then releases the pool.
  subroutine smooth_once(pool, kind, n, x, y, options, smoothed, w)
    type(memory_pool), intent(inout) :: pool
    integer, intent(in) :: kind, n
    real(dp), intent(in) :: x(n), y(n)
    type(smoothing_options), intent(in) :: options
    real(dp), intent(out) :: smoothed(n)
    real(dp), intent(in), contiguous, target :: w(:)
    real(dp), pointer, contiguous :: weights(:), centred(:)
    type(planned_smoother) :: planned
    type(workspace) :: work
    real(dp) :: level

    if (n < 1) return
    weights => w
    call planned%plan(pool, kind, x, weights, options)
    call pool%take(centred, n)
    call work%take(pool, n)
    level = y((n + 1)/2)  ! so that a large offset in y costs no digits
    centred = y - level
    call planned%smooth(n, centred, smoothed, work)
    smoothed = smoothed + level
  end subroutine smooth_once
end module acereg_smoothers
