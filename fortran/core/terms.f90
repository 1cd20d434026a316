!> One variable's transformation, kept in the order of that variable, where the smoother needs it.
module acereg_terms
  use acereg_constants, only: dp
  use acereg_memory, only: memory_pool
  use acereg_preconditions, only: are_weights, checked, is_permutation, require
  use acereg_radix_sort, only: sort_variable
  use acereg_smoothers, only: plan_smoother
  use acereg_smoothing, only: smoother, smoothing_options
  implicit none
  private
  public :: gather, scatter, scatter_add

  type, public :: term
    !> The row of each sorted value.
    integer, allocatable :: order(:)
    real(dp), pointer, contiguous :: values(:) => null()
    !> Empty where all weights are 1.
    real(dp), pointer, contiguous :: w(:) => null()
    class(smoother), allocatable :: smoother
    !> Whether the next update is accepted whatever its score.
    logical :: must_move = .false.
    type(memory_pool) :: pool
  contains
    procedure :: plan, arrange
  end type term

contains

  !> Sorts `x`, where NaN is missing, and plans a smoother of that kind; of kind 0, none.
  subroutine plan(self, n, x, kind, options, w)
    class(term), intent(inout) :: self
    integer, intent(in) :: n, kind
    real(dp), intent(in) :: x(n)
    type(smoothing_options), intent(in) :: options
    real(dp), intent(in), contiguous :: w(:)
    integer :: observed

    ! Until the fit starts, `values` is free to hold the sorted x.
    call self%pool%take(self%values, n)
    allocate (self%order(n))
    call sort_variable(n, x, .not. options%pool_ties, self%values, self%order, observed)
    call self%arrange(w)
    if (kind == 0) return
    call plan_smoother(self%smoother, self%pool, kind, self%values(:observed), self%w, options)
  end subroutine plan

  !> Once `order` is set: makes room for the values, and sorts the weights.
  subroutine arrange(self, w)
    class(term), intent(inout) :: self
    real(dp), intent(in), contiguous :: w(:)

    if (checked) then
      call require(is_permutation(self%order), "an order must list each row once")
      call require(are_weights(w, size(self%order)), "a term needs no weights, or one a row")
    end if
    if (.not. associated(self%values)) call self%pool%take(self%values, size(self%order))
    call self%pool%take(self%w, size(w))
    call gather(size(w), self%order, w, self%w)
  end subroutine arrange

  pure subroutine gather(n, order, by_row, sorted)
    integer, intent(in) :: n, order(n)
    real(dp), intent(in) :: by_row(n)
    real(dp), intent(out) :: sorted(n)

    sorted = by_row(order)
  end subroutine gather

  pure subroutine scatter(n, order, sorted, by_row)
    integer, intent(in) :: n, order(n)
    real(dp), intent(in) :: sorted(n)
    real(dp), intent(out) :: by_row(n)

    by_row(order) = sorted
  end subroutine scatter

  pure subroutine scatter_add(n, order, factor, sorted, by_row)
    integer, intent(in) :: n, order(n)
    real(dp), intent(in) :: factor, sorted(n)
    real(dp), intent(inout) :: by_row(n)
    integer :: j

    do j = 1, n
      by_row(order(j)) = by_row(order(j)) + factor*sorted(j)
    end do
  end subroutine scatter_add
end module acereg_terms
