!> Assertions, for the checked build (meson's `-Dchecked=true`).
!>
!> Write `if (checked) call require(...)`. In a release `checked` is a false constant, so the
!> compiler drops the call and its condition, and nothing in the core can stop the program.
module acereg_preconditions
  use acereg_build_options, only: checked
  use acereg_constants, only: dp
  implicit none
  private
  public :: checked, require, is_sorted, is_permutation, are_weights

contains

  !> ERROR STOP in a pure procedure is the core's one use of Fortran 2018.
  pure subroutine require(holds, precondition)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: precondition

    if (checked .and. .not. holds) error stop "violated precondition: "//precondition
  end subroutine require

  !> False if there is a NaN among two or more values.
  pure logical function is_sorted(x)
    real(dp), intent(in) :: x(:)

    is_sorted = all(x(2:) >= x(:size(x) - 1))
  end function is_sorted

  pure logical function is_permutation(order)
    integer, intent(in) :: order(:)
    logical, allocatable :: seen(:)
    integer :: j

    allocate (seen(size(order)), source=.false.)
    do j = 1, size(order)
      if (order(j) >= 1 .and. order(j) <= size(order)) seen(order(j)) = .true.
    end do
    is_permutation = all(seen)
  end function is_permutation

  pure logical function are_weights(w, n)
    real(dp), intent(in) :: w(:)
    integer, intent(in) :: n

    are_weights = size(w) == 0 .or. size(w) == n
  end function are_weights
end module acereg_preconditions
