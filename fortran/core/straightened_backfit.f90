!> One backfit of the everyday AVAS, to a fixed response. It never ends below least squares.
!>
!> Sweeps alone are slow to share a trend among correlated predictors. So after each one, the
!> transformations are straightened: they get the linear fit of the residuals. A sweep that makes
!> the fit worse is undone.
module acereg_straightened_backfit
  use acereg_backfit, only: additive_model
  use acereg_constants, only: dp
  use acereg_least_squares, only: least_squares
  use acereg_terms, only: scatter
  implicit none
  private

  !> It ends when a sweep adds less than this to the log-likelihood per row. Going further lets the
  !> curves of correlated predictors grow against each other.
  real(dp), parameter :: least_gain = 0.005_dp
  real(dp), parameter :: exact = 1e-20_dp  !! a mean squared error that is rounding

  !> A least-squares model, and the predictor that each of its columns and groupings belongs to.
  type, public :: linear_model
    type(least_squares) :: solver
    integer, allocatable :: sloped(:), grouped(:)
  end type linear_model

  !> Its one response needs no smoother. With no sweeps allowed, it is least squares.
  type, extends(additive_model), public :: straightened_model
    !> The first starts a backfit, and the last straightens it.
    type(linear_model) :: lines(2)
    integer :: line_count = 0
    real(dp) :: error = 0  !! the least mean squared error so far
    real(dp) :: gain = 0  !! what the last sweep added to the log-likelihood per row
    integer, private :: sweeps_done = 0
    !> The transformations with that error, and then their residual.
    real(dp), pointer, contiguous, private :: best(:, :) => null()
  contains
    procedure :: start, after_backfit
  end type straightened_model

contains

  !> Starts from least squares or, if it is not 0 and does better, from `tx` straightened.
  subroutine start(self, ty, tx)
    class(straightened_model), intent(inout) :: self
    real(dp), intent(in) :: ty(self%n, size(self%responses))
    real(dp), intent(in) :: tx(self%n, size(self%predictors))

    if (.not. associated(self%best)) call self%pool%take_columns(self%best, self%n, size(tx, 2) + 1)
    self%accept_every_update = .true.
    self%rule%tolerance = huge(1.0_dp)  ! so that `after_backfit` follows each sweep
    self%error = huge(1.0_dp)
    self%sweeps_done = 0
    call self%start_responses(ty)
    call straighten(self, 1, cautious=self%rule%most_iterations > 0)
    self%finished = self%rule%most_iterations == 0
    if (count(tx /= 0) == 0) return
    call clear(self)
    call self%set_predictors(tx)
    call straighten(self, self%line_count, cautious=.true.)
  end subroutine start

  subroutine after_backfit(self)
    class(straightened_model), intent(inout) :: self
    real(dp) :: last_error

    self%sweeps_done = self%sweeps_done + 1
    last_error = self%error
    call straighten(self, self%line_count, cautious=.true.)
    self%gain = log(last_error/self%error)/2
    self%finished = .not. self%gain > least_gain .or. self%sweeps_done >= self%rule%most_iterations
    if (self%finished .and. any(self%lines(1)%solver%narrow)) then
      call clear(self)
      call straighten(self, 1, cautious=.false.)
    end if
  end subroutine after_backfit

  !> Adds a linear fit of the residual to the transformations. Then it keeps them if they are the
  !> best so far, and otherwise goes back to those that are.
  subroutine straighten(self, which, cautious)
    type(straightened_model), intent(inout) :: self
    integer, intent(in) :: which
    logical, intent(in) :: cautious
    real(dp), allocatable :: slopes(:), scores(:)
    real(dp) :: error
    integer :: i, k

    call self%lines(which)%solver%fit(self%n, self%residual, cautious, slopes, scores)
    do k = 1, size(slopes)
      i = self%lines(which)%sloped(k)
      call add_line(self%n, self%predictors(i)%order, slopes(k), self%lines(which)%solver%x(:, k), &
                    self%predictors(i)%values)
    end do
    do k = 1, size(self%lines(which)%grouped)
      i = self%lines(which)%grouped(k)
      call add_scores(self%n, self%predictors(i)%order, scores, &
                      self%lines(which)%solver%groups(:, k), self%predictors(i)%values)
    end do
    error = max(self%mean_square(self%residual), exact)
    do i = 1, size(self%predictors)
      call keep_or_restore(self%n, error < self%error, self%predictors(i)%values, self%best(:, i))
    end do
    call keep_or_restore(self%n, error < self%error, self%residual, self%best(:, i))
    if (error < self%error) self%error = error
  end subroutine straighten

  !> Sets each predictor's transformation to 0.
  subroutine clear(self)
    type(straightened_model), intent(inout) :: self
    integer :: i

    do i = 1, size(self%predictors)
      self%predictors(i)%values = 0
    end do
    call scatter(self%n, self%responses(1)%order, self%responses(1)%values, self%residual)
  end subroutine clear

  pure subroutine add_line(n, order, slope, x, values)
    integer, intent(in) :: n, order(n)
    real(dp), intent(in) :: slope, x(n)
    real(dp), intent(inout) :: values(n)

    values = values + slope*x(order)
  end subroutine add_line

  pure subroutine add_scores(n, order, scores, groups, values)
    integer, intent(in) :: n, order(n), groups(n)
    real(dp), intent(in) :: scores(:)
    real(dp), intent(inout) :: values(n)

    values = values + scores(groups(order))
  end subroutine add_scores

  pure subroutine keep_or_restore(n, keep, values, kept)
    integer, intent(in) :: n
    logical, intent(in) :: keep
    real(dp), intent(inout) :: values(n), kept(n)

    if (keep) then
      kept = values
    else
      values = kept
    end if
  end subroutine keep_or_restore
end module acereg_straightened_backfit
