!> The backfitting loop and the stopping rule, which ACE and AVAS share.
!>
!> A fit advances one smooth at a time, so that its caller can report progress or give up.
module acereg_backfit
  use acereg_constants, only: dp, status_ok
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: are_weights, checked, require
  use acereg_sums, only: centre_and_compare, inner, total
  use acereg_supersmoother, only: workspace
  use acereg_terms, only: gather, term
  implicit none
  private

  integer, parameter :: longest_run = 10
  !> How a term enters the residual.
  real(dp), parameter, public :: as_predictor = 1, as_response = -1

  type, public :: stopping_rule
    real(dp) :: tolerance = 0.01_dp  !! DELRSQ
    integer :: most_iterations = 20  !! MAXIT, which also limits the sweeps of one backfit
    integer :: steady_iterations = 3  !! NTERM
  end type stopping_rule

  type, abstract, public :: additive_model
    integer :: n = 0
    type(term), allocatable :: predictors(:), responses(:)
    type(stopping_rule) :: rule
    logical :: accept_every_update = .false.

    real(dp) :: rsq = 0
    integer :: iterations = 0, status = status_ok
    logical :: finished = .false., converged = .false.

    !> By row. The residual is the responses' sum less the predictors'.
    real(dp), pointer, contiguous :: residual(:) => null(), w(:) => null()
    real(dp) :: total_weight = 0
    !> In the order of the term last proposed: what was smoothed, and its centred smooth.
    real(dp), pointer, contiguous :: partial(:) => null(), proposal(:) => null()
    type(workspace) :: work
    type(memory_pool) :: pool

    integer, private :: next_predictor = 1, sweeps = 0
    real(dp), private :: rsq_before_sweep = 0, recent_rsq(longest_run) = 0
  contains
    procedure :: prepare, start, set_predictors, advance, release
    procedure :: propose, accept, end_iteration, mean_square
    !> Updates the responses for fixed predictors.
    procedure(after_backfit_interface), deferred :: after_backfit
  end type additive_model

  abstract interface
    subroutine after_backfit_interface(self)
      import :: additive_model
      implicit none
      class(additive_model), intent(inout) :: self
    end subroutine after_backfit_interface
  end interface

contains

  !> Makes room for n rows. The caller then arranges each term and gives it a smoother.
  subroutine prepare(self, n, predictors, responses, rule, w)
    class(additive_model), intent(inout) :: self
    integer, intent(in) :: n, predictors, responses
    type(stopping_rule), intent(in) :: rule
    real(dp), intent(in), contiguous :: w(:)

    if (checked) then
      call require(min(n, predictors, responses) >= 1, &
                   "a model needs a row, a predictor and a response")
      call require(are_weights(w, n), "a model needs no weights, or one a row")
    end if
    self%n = n
    self%rule = rule
    allocate (self%predictors(predictors), self%responses(responses))
    call self%pool%take(self%residual, n)
    call self%pool%take(self%partial, n)
    call self%pool%take(self%proposal, n)
    call self%pool%take(self%w, size(w))
    self%w = w
    self%total_weight = n
    if (size(w) > 0) self%total_weight = total(n, w)
    call self%work%take(self%pool, n)
  end subroutine prepare

  !> Starts, or starts again with the same plans. The columns of `ty` sum to a standardised
  !> variable.
  subroutine start(self, ty, tx)
    class(additive_model), intent(inout) :: self
    real(dp), intent(in) :: ty(self%n, size(self%responses))
    real(dp), intent(in) :: tx(self%n, size(self%predictors))
    integer :: i

    self%rsq = 0
    self%rsq_before_sweep = 0
    self%iterations = 0
    self%sweeps = 0
    self%next_predictor = 1
    self%status = status_ok
    self%finished = .false.
    self%converged = .false.
    self%residual = 0
    do i = 1, size(self%responses)
      call gather(self%n, self%responses(i)%order, ty(:, i), self%responses(i)%values)
      self%residual = self%residual + ty(:, i)
    end do
    if (checked) then
      call require(abs(self%mean_square(self%residual) - 1) < 1e-6_dp, &
                   "the responses must start standardised")
    end if
    call self%set_predictors(tx)
  end subroutine start

  !> Sets the predictors' transformations, which the residual must not yet include.
  subroutine set_predictors(self, tx)
    class(additive_model), intent(inout) :: self
    real(dp), intent(in) :: tx(self%n, size(self%predictors))
    integer :: i

    do i = 1, size(self%predictors)
      call gather(self%n, self%predictors(i)%order, tx(:, i), self%predictors(i)%values)
      self%residual = self%residual - tx(:, i)
    end do
  end subroutine set_predictors

  !> Updates one predictor, and then the responses if that ends a backfit.
  subroutine advance(self)
    class(additive_model), intent(inout), target :: self
    type(term), pointer :: predictor
    real(dp) :: score

    if (checked) call require(.not. self%finished, "a finished fit cannot advance")
    predictor => self%predictors(self%next_predictor)
    score = 1 - self%propose(predictor, as_predictor)
    if (score > self%rsq .or. self%accept_every_update .or. predictor%must_move) then
      call self%accept(predictor, as_predictor)
      predictor%must_move = .false.
      self%rsq = score
    end if
    self%next_predictor = mod(self%next_predictor, size(self%predictors)) + 1
    if (self%next_predictor > 1) return

    self%sweeps = self%sweeps + 1
    if (size(self%predictors) == 1 .or. self%sweeps >= self%rule%most_iterations .or. &
        .not. abs(self%rsq - self%rsq_before_sweep) > self%rule%tolerance) then
      self%sweeps = 0
      call self%after_backfit()
    end if
    self%rsq_before_sweep = self%rsq
  end subroutine advance

  !> Smooths what the other terms leave for this one, and returns the mean squared error.
  real(dp) function propose(self, variable, side) result(error)
    class(additive_model), intent(in) :: self
    type(term), intent(in) :: variable
    real(dp), intent(in) :: side
    real(dp) :: mean

    if (checked) call require(allocated(variable%smoother), "a term needs a smoother")
    call gather_partial(self%n, variable%order, variable%values, side, self%residual, self%partial)
    call variable%smoother%smooth(self%n, self%partial, self%proposal, self%work)
    mean = total(self%n, self%proposal, variable%w)/self%total_weight
    call centre_and_compare(self%n, self%proposal, mean, self%partial, error, variable%w)
    error = error/self%total_weight
  end function propose

  !> Takes the last proposal as the term's transformation.
  subroutine accept(self, variable, side)
    class(additive_model), intent(in) :: self
    type(term), intent(in) :: variable
    real(dp), intent(in) :: side

    call scatter_residual(self%n, variable%order, self%partial, self%proposal, side, &
                          variable%values, self%residual)
  end subroutine accept

  !> Counts an outer iteration, and decides whether it was the last.
  subroutine end_iteration(self)
    class(additive_model), intent(inout) :: self
    integer :: run

    self%rsq = 1 - self%mean_square(self%residual)
    run = max(1, min(self%rule%steady_iterations, longest_run))
    self%recent_rsq(mod(self%iterations, run) + 1) = self%rsq
    self%iterations = self%iterations + 1
    if (self%iterations >= run) then
      self%converged = maxval(self%recent_rsq(:run)) - minval(self%recent_rsq(:run)) &
                       <= self%rule%tolerance
    end if
    self%finished = self%converged .or. self%iterations >= self%rule%most_iterations
  end subroutine end_iteration

  pure real(dp) function mean_square(self, by_row)
    class(additive_model), intent(in) :: self
    real(dp), intent(in) :: by_row(self%n)

    mean_square = inner(self%n, by_row, by_row, self%w)/self%total_weight
  end function mean_square

  subroutine release(self)
    class(additive_model), intent(inout) :: self
    integer :: i

    if (.not. allocated(self%predictors)) return
    do i = 1, size(self%predictors)
      call self%predictors(i)%pool%release()
    end do
    do i = 1, size(self%responses)
      call self%responses(i)%pool%release()
    end do
    call self%pool%release()
  end subroutine release

  pure subroutine gather_partial(n, order, values, side, residual, partial)
    integer, intent(in) :: n, order(n)
    real(dp), intent(in) :: values(n), side, residual(n)
    real(dp), intent(out) :: partial(n)

    partial = values + side*residual(order)
  end subroutine gather_partial

  pure subroutine scatter_residual(n, order, partial, proposal, side, values, residual)
    integer, intent(in) :: n, order(n)
    real(dp), intent(in) :: partial(n), proposal(n), side
    real(dp), intent(out) :: values(n), residual(n)
    integer :: j

    do j = 1, n
      values(j) = proposal(j)
      residual(order(j)) = side*(partial(j) - proposal(j))
    end do
  end subroutine scatter_residual
end module acereg_backfit
