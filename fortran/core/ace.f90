!> Alternating conditional expectations. The drivers of 1982 and 1985 differ only in their start.
module acereg_ace
  use acereg_backfit, only: additive_model, as_response
  use acereg_constants, only: dp, status_constant_ty
  use acereg_preconditions, only: checked, require
  use acereg_sums, only: inner, total
  use acereg_terms, only: scatter_add
  implicit none
  private

  !> Departure: a new response this small is rounding error, where the listing tests against 0.
  real(dp), parameter :: negligible = 1e-10_dp

  type, extends(additive_model), public :: ace_model
    !> 1982 only: what the predictors become if the first backfit leaves them all at 0.
    real(dp), pointer, contiguous :: fallback_tx(:, :) => null()
    !> Earlier solutions' responses, in the response's order. A new one is kept orthogonal to them.
    real(dp), allocatable :: earlier(:, :)
    !> Everyday interface only: carry on with the old response when a new one has no variance.
    logical :: keep_old_response = .false.
  contains
    procedure :: after_backfit
    procedure :: exclude_solution
  end type ace_model

contains

  subroutine after_backfit(self)
    class(ace_model), intent(inout) :: self
    logical :: fell_back, varies

    fell_back = associated(self%fallback_tx) .and. self%iterations == 0 .and. self%rsq == 0
    if (fell_back) call self%set_predictors(self%fallback_tx)
    if (size(self%responses) == 1) then
      call update_response(self, fell_back, varies)
    else
      call update_responses(self, varies)
    end if
    if (.not. varies) self%status = status_constant_ty
    if (varies .or. self%keep_old_response) then
      call self%end_iteration()
    else
      self%finished = .true.
    end if
  end subroutine after_backfit

  !> Keeps the responses of later starts orthogonal to the present one.
  subroutine exclude_solution(self)
    class(ace_model), intent(inout) :: self
    real(dp), allocatable :: widened(:, :)

    if (checked) call require(size(self%responses) == 1, "further solutions need one response")
    if (.not. allocated(self%earlier)) allocate (self%earlier(self%n, 0))
    allocate (widened(self%n, size(self%earlier, 2) + 1))
    widened(:, :size(self%earlier, 2)) = self%earlier
    widened(:, size(widened, 2)) = self%responses(1)%values
    call move_alloc(widened, self%earlier)
  end subroutine exclude_solution

  subroutine update_response(self, in_units_of_x, varies)
    type(ace_model), intent(inout) :: self
    logical, intent(in) :: in_units_of_x
    logical, intent(out) :: varies
    real(dp) :: error, deviation, least

    associate (response => self%responses(1), n => self%n)
      error = self%propose(response, as_response)
      least = negligible*merge(sqrt(error), 1.0_dp, in_units_of_x)
      call remove_earlier(self, deviation)
      if (deviation <= least .and. allocated(self%earlier)) then
        ! Departure: where an earlier solution is met again exactly, acepack goes on from the
        ! rounding error. This goes on from the product of the first solution and the last.
        call response%smoother%smooth( &
          n, self%earlier(:, 1)*self%earlier(:, size(self%earlier, 2)), self%proposal, self%work)
        self%proposal = self%proposal - total(n, self%proposal, response%w)/self%total_weight
        least = negligible*max(1.0_dp, maxval(abs(self%proposal)))
        call remove_earlier(self, deviation)
      end if
      varies = deviation > least
      if (.not. varies) return
      self%proposal = self%proposal*(1/deviation)
      call self%accept(response, as_response)
    end associate
  end subroutine update_response

  !> Makes the proposed response orthogonal to the earlier solutions', and gives its size.
  subroutine remove_earlier(self, deviation)
    type(ace_model), intent(inout) :: self
    real(dp), intent(out) :: deviation
    real(dp) :: overlap
    integer :: k

    associate (response => self%responses(1), n => self%n)
      if (allocated(self%earlier)) then
        do k = 1, size(self%earlier, 2)
          overlap = inner(n, self%proposal, self%earlier(:, k), response%w)/self%total_weight
          self%proposal = self%proposal - overlap*self%earlier(:, k)
        end do
      end if
      deviation = sqrt(inner(n, self%proposal, self%proposal, response%w)/self%total_weight)
    end associate
  end subroutine remove_earlier

  !> Several responses, as at the end of the report's section 4: they are backfitted to the
  !> predictors' sum, and then their own sum is scaled to unit variance.
  subroutine update_responses(self, varies)
    type(ace_model), intent(inout) :: self
    logical, intent(out) :: varies
    real(dp) :: shrinkage, error, previous_error
    integer :: sweep, i

    ! Starting at the size that the smooths will have, parts that cancel between the responses
    ! do not grow with each rescaling.
    call sum_responses(self)
    shrinkage = 1 - inner(self%n, self%partial, self%residual, self%w)/self%total_weight
    varies = shrinkage > negligible
    if (.not. varies) return
    call rescale_responses(self, shrinkage)
    error = huge(error)
    do sweep = 1, self%rule%most_iterations
      previous_error = error
      do i = 1, size(self%responses)
        error = self%propose(self%responses(i), as_response)
        call self%accept(self%responses(i), as_response)
      end do
      if (abs(previous_error - error) <= self%rule%tolerance*shrinkage) exit
    end do
    call sum_responses(self)
    call rescale_responses(self, 1/max(sqrt(self%mean_square(self%partial)), negligible))
  end subroutine update_responses

  !> Puts the responses' sum, by row, in `partial`.
  subroutine sum_responses(self)
    type(ace_model), intent(inout) :: self
    integer :: i

    self%partial = 0
    do i = 1, size(self%responses)
      call scatter_add(self%n, self%responses(i)%order, 1.0_dp, self%responses(i)%values, &
                       self%partial)
    end do
  end subroutine sum_responses

  subroutine rescale_responses(self, factor)
    type(ace_model), intent(inout) :: self
    real(dp), intent(in) :: factor
    integer :: i

    do i = 1, size(self%responses)
      associate (response => self%responses(i))
        call scatter_add(self%n, response%order, factor - 1, response%values, self%residual)
        response%values = factor*response%values
      end associate
    end do
  end subroutine rescale_responses
end module acereg_ace
