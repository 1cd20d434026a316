!> Additivity and variance stabilisation (Tibshirani, 1988).
module acereg_avas
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp, status_constant_ty
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: checked, is_sorted, require
  use acereg_radix_sort, only: sort_variable
  use acereg_smoothing, only: workspace
  use acereg_sums, only: standardise
  use acereg_terms, only: gather, scatter, scatter_add
  use acereg_variance_smoother, only: best_spread_span, smooth_spread
  implicit none
  private
  public :: steady_variance

  real(dp), parameter :: least_residual = 1e-10_dp
  real(dp), parameter :: steepest = 300  !! the logarithm of a slope whose square is finite

  !> It has one response, which needs no smoother. Set `accept_every_update`.
  type, extends(additive_model), public :: avas_model
    real(dp) :: spread_span = 0  !! 0 until the first iteration chooses it
    logical :: linear_response = .false.
    logical, private :: warmed_up = .false.
  contains
    procedure :: after_backfit
  end type avas_model

contains

  subroutine after_backfit(self)
    class(avas_model), intent(inout) :: self

    if (checked) then
      call require(size(self%responses) == 1, "AVAS has one response")
      call require(self%accept_every_update, "AVAS accepts every update")
    end if
    if (self%warmed_up) then
      call self%end_iteration()
      self%converged = self%converged .or. self%linear_response
      self%finished = self%finished .or. self%linear_response
    else
      self%warmed_up = .true.
    end if
    if (self%finished .or. self%linear_response) return
    call stabilise(self, self%n, self%partial, self%proposal)
  end subroutine after_backfit

  !> Gives the response a steadier variance, and the predictors' sum a variance of 1. The arrays
  !> are scratch.
  subroutine stabilise(self, n, fitted, by_row)
    type(avas_model), intent(inout) :: self
    integer, intent(in) :: n
    real(dp), intent(out) :: fitted(n), by_row(n)
    real(dp) :: fit_size
    logical :: varies
    integer :: i

    ! Summed afresh, so that rows with the same predictors tie exactly.
    fitted = 0
    do i = 1, size(self%predictors)
      call scatter_add(n, self%predictors(i)%order, 1.0_dp, self%predictors(i)%values, fitted)
    end do
    call scatter(n, self%responses(1)%order, self%responses(1)%values, by_row)
    call steady_variance(n, fitted, by_row, self%w, self%responses(1)%values, &
                         self%responses(1)%w, self%spread_span, self%work, varies)
    if (.not. varies) self%status = status_constant_ty

    ! Departure: each weight goes with its own row, here and in standardising the response. acepack
    ! pairs them wrongly.
    fit_size = sqrt(self%mean_square(fitted))
    if (.not. fit_size > least_residual) fit_size = 1
    do i = 1, size(self%predictors)
      self%predictors(i)%values = self%predictors(i)%values/fit_size
    end do
    self%residual = -fitted/fit_size
    call scatter_add(n, self%responses(1)%order, 1.0_dp, self%responses(1)%values, self%residual)
  end subroutine stabilise

  !> Transforms a response so that its spread about the fit is constant, and standardises it.
  !> `ty` and `w` are by row, and `sorted_ty` and `sorted_w` in the response's order. A `span` of 0
  !> is replaced by the best. Unless the result `varies`, the response stays as it is.
  subroutine steady_variance(n, fitted, ty, w, sorted_ty, sorted_w, span, work, varies)
    integer, intent(in) :: n
    real(dp), intent(in) :: fitted(n), ty(n)
    real(dp), intent(in), contiguous :: w(:), sorted_w(:)
    real(dp), intent(inout) :: sorted_ty(n), span
    type(workspace), intent(in) :: work
    logical, intent(out) :: varies

    call steady(work%fits(:, 1), work%fits(:, 2), work%fits(:, 3), work%errors(:, 1), &
                work%errors(:, 2))

  contains

    subroutine steady(sorted_fit, log_spread, fit_w, slope, spare)
      real(dp), dimension(n), intent(out) :: sorted_fit, log_spread, fit_w, slope, spare
      type(memory_pool) :: pool
      integer, allocatable :: order(:)
      integer :: i, observed

      allocate (order(n))
      call sort_variable(n, fitted, .true., sorted_fit, order, observed)
      fit_w = 1
      if (size(w) > 0) call gather(n, order, w, fit_w)
      log_spread = max(abs(ty(order) - sorted_fit), least_residual)
      ! The C library's vector forms of log and exp round differently on each instruction set.
      !GCC$ novector
      do i = 1, n
        log_spread(i) = log(log_spread(i))
      end do
      if (span <= 0) then
        span = best_spread_span(pool, n, sorted_fit, log_spread, fit_w, slope, spare, work%row)
      end if
      call smooth_spread(pool, n, sorted_fit, log_spread, fit_w, span, slope, work%row)
      !GCC$ novector
      do i = 1, n
        slope(i) = exp(min(-slope(i), steepest))
      end do
      spare = sorted_ty
      call integrate(n, sorted_fit, slope, spare)
      call standardise(n, spare, varies, sorted_w)
      if (varies) sorted_ty = spare
    end subroutine steady
  end subroutine steady_variance

  !> Replaces each limit by the integral, from the first knot to that limit, of the function that
  !> is linear between the knots and constant beyond them.
  !> Departure: the limits are sorted, so one walk does; acepack starts again for each.
  pure subroutine integrate(n, knots, heights, limits)
    integer, intent(in) :: n
    real(dp), intent(in) :: knots(n), heights(n)
    real(dp), intent(inout) :: limits(n)
    real(dp) :: area, beyond, height, previous
    integer :: j, k

    if (checked) then
      call require(is_sorted(knots), "the knots of an integral must be sorted")
      call require(is_sorted(limits), "the limits of an integral must be sorted")
    end if
    area = 0
    previous = -huge(previous)
    k = 1
    do j = 1, n
      do while (k < n)
        if (knots(k + 1) > limits(j)) exit
        area = area + (knots(k + 1) - knots(k))*(heights(k) + heights(k + 1))/2
        k = k + 1
      end do
      beyond = limits(j) - knots(k)
      height = heights(k)
      if (beyond > 0 .and. k < n) then
        height = height + (heights(k + 1) - heights(k))*(beyond/(knots(k + 1) - knots(k)))
      end if
      ! Rounding must not unsort them, since they are the next iteration's limits.
      previous = max(previous, area + beyond*(heights(k) + height)/2)
      limits(j) = previous
    end do
  end subroutine integrate
end module acereg_avas
