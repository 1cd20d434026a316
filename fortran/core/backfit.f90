!> The backfitting loop and the stopping rule, which ACE and AVAS share.
!>
!> A fit advances one smooth at a time, so that its caller can report progress or give up.
module acereg_backfit
  use acereg_constants, only: dp, status_ok, tile
  use acereg_crews, only: crew_member, meeting_place
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: are_weights, checked, require
  use acereg_smoothing, only: workspace
  use acereg_sums, only: centre_and_compare, inner, total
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

  integer, parameter :: no_job = 0, proposing = 1, accepting = 2

  !> What the thread that runs a fit asks of one that assists it.
  type, public :: request
    type(meeting_place) :: place
    integer, private :: job = no_job
    type(term), pointer, private :: variable => null()
    real(dp), private :: side = 0
  end type request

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
    type(request), pointer, private :: asked => null()

    integer, private :: next_predictor = 1, sweeps = 0
    real(dp), private :: rsq_before_sweep = 0, recent_rsq(longest_run) = 0
  contains
    procedure :: prepare, start, start_responses, set_predictors, advance, release
    procedure :: expect_assistant, assist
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

    call self%start_responses(ty)
    call self%set_predictors(tx)
  end subroutine start

  !> `start`, with each predictor's transformation at 0.
  subroutine start_responses(self, ty)
    class(additive_model), intent(inout) :: self
    real(dp), intent(in) :: ty(self%n, size(self%responses))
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
    do i = 1, size(self%predictors)
      self%predictors(i)%values = 0
    end do
  end subroutine start_responses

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

  !> From now on, each step waits for another thread to `assist` with the same request. A null
  !> pointer ends that.
  subroutine expect_assistant(self, asked)
    class(additive_model), intent(inout) :: self
    type(request), pointer, intent(in) :: asked

    self%asked => asked
    self%work%crew = crew_member()
    if (associated(asked)) self%work%crew = crew_member(upper=.false., place=asked%place)
  end subroutine expect_assistant

  !> Does the upper half of each step, until it is let through the barrier with no job to do.
  subroutine assist(self, asked)
    class(additive_model), intent(in) :: self
    type(request), pointer, intent(in) :: asked
    type(workspace) :: work
    real(dp) :: error

    work = workspace(self%work%fits, self%work%errors, self%work%row, &
                     crew_member(lower=.false., place=asked%place))
    do
      call work%crew%meet()
      select case (asked%job)
      case (proposing)
        call propose_share(self, asked%variable, asked%side, work, error)
      case (accepting)
        call accept_share(self, asked%variable, asked%side, work%crew)
      case default
        return
      end select
      call work%crew%meet()
    end do
  end subroutine assist

  subroutine ask(self, job, variable, side)
    class(additive_model), intent(in) :: self
    integer, intent(in) :: job
    type(term), intent(in), target :: variable
    real(dp), intent(in) :: side

    if (.not. associated(self%asked)) return
    self%asked%job = job
    self%asked%variable => variable
    self%asked%side = side
    call self%work%crew%meet()
  end subroutine ask

  !> Smooths what the other terms leave for this one, and returns the mean squared error.
  real(dp) function propose(self, variable, side) result(error)
    class(additive_model), intent(in) :: self
    type(term), intent(in), target :: variable
    real(dp), intent(in) :: side

    if (checked) call require(allocated(variable%smoother), "a term needs a smoother")
    call ask(self, proposing, variable, side)
    call propose_share(self, variable, side, self%work, error)
    call ask(self, no_job, variable, side)
  end function propose

  !> Takes the last proposal as the term's transformation.
  subroutine accept(self, variable, side)
    class(additive_model), intent(in) :: self
    type(term), intent(in), target :: variable
    real(dp), intent(in) :: side

    call ask(self, accepting, variable, side)
    call accept_share(self, variable, side, self%work%crew)
    call ask(self, no_job, variable, side)
  end subroutine accept

  subroutine propose_share(self, variable, side, work, error)
    class(additive_model), intent(in) :: self
    type(term), intent(in) :: variable
    real(dp), intent(in) :: side
    type(workspace), intent(in) :: work
    real(dp), intent(out) :: error
    real(dp) :: mean
    integer :: first, last, tiles, k, low, high

    call work%crew%share(self%n, first, last)
    call gather_partial(self%n, first, last, variable%order, variable%values, side, &
                        self%residual, self%partial)
    call work%crew%meet()
    call variable%smoother%smooth(self%n, self%partial, self%proposal, work)
    call work%crew%meet()
    mean = total(self%n, self%proposal, variable%w)/self%total_weight
    call work%crew%meet()

    ! Each tile's error is kept, so that they are added in one order whoever found them.
    tiles = (self%n - 1)/tile + 1
    call work%crew%share(tiles, first, last)
    do k = first, last
      low = (k - 1)*tile + 1
      high = min(self%n, k*tile)
      call centre_and_compare(high - low + 1, self%proposal(low:), mean, self%partial(low:), &
                              work%row(k), variable%w(low:min(high, size(variable%w))))
    end do
    call work%crew%meet()
    error = sum(work%row(:tiles))/self%total_weight
  end subroutine propose_share

  subroutine accept_share(self, variable, side, crew)
    class(additive_model), intent(in) :: self
    type(term), intent(in) :: variable
    real(dp), intent(in) :: side
    type(crew_member), intent(in) :: crew
    integer :: first, last

    call crew%share(self%n, first, last)
    call scatter_residual(self%n, first, last, variable%order, self%partial, self%proposal, side, &
                          variable%values, self%residual)
    call crew%meet()
  end subroutine accept_share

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

    if (.not. allocated(self%responses)) return  ! they come last, and memory may run out
    do i = 1, size(self%predictors)
      call self%predictors(i)%pool%release()
    end do
    do i = 1, size(self%responses)
      call self%responses(i)%pool%release()
    end do
    call self%pool%release()
  end subroutine release

  pure subroutine gather_partial(n, first, last, order, values, side, residual, partial)
    integer, intent(in) :: n, first, last, order(n)
    real(dp), intent(in) :: values(n), side, residual(n)
    real(dp), intent(inout) :: partial(n)

    partial(first:last) = values(first:last) + side*residual(order(first:last))
  end subroutine gather_partial

  pure subroutine scatter_residual(n, first, last, order, partial, proposal, side, values, residual)
    integer, intent(in) :: n, first, last, order(n)
    real(dp), intent(in) :: partial(n), proposal(n), side
    real(dp), intent(inout) :: values(n), residual(n)
    integer :: j

    do j = first, last
      values(j) = proposal(j)
      residual(order(j)) = side*(partial(j) - proposal(j))
    end do
  end subroutine scatter_residual
end module acereg_backfit
