!> One thread, or two that share a smooth: one takes the lower rows, and the other the upper.
!>
!> Both run the same code, and `meet` wherever one is about to read what the other has written.
!> Running lines slide outward from the middle row, so the halves need little of each other, and
!> every number is the same as if one thread had done both. The core starts no thread itself.
module acereg_crews
  use, intrinsic :: iso_c_binding, only: c_int
  use acereg_constants, only: dp
  implicit none
  private

  !> What the two threads have in common.
  type, public :: meeting_place
    integer(c_int) :: barrier(2) = 0
    procedure(wait_interface), pointer, nopass :: wait => null()
    real(dp) :: offers(2) = 0
  end type meeting_place

  type, public :: crew_member
    !> The halves that this thread does. Work that cannot be shared goes with the lower.
    logical :: lower = .true., upper = .true.
    type(meeting_place), pointer :: place => null()
  contains
    procedure, non_overridable :: share, meet, agree_on_largest
  end type crew_member

  abstract interface
    subroutine wait_interface(barrier) bind(c)
      import :: c_int
      implicit none
      integer(c_int), intent(inout) :: barrier(2)
    end subroutine wait_interface
  end interface

contains

  !> This thread's part of 1 to n.
  pure subroutine share(self, n, first, last)
    class(crew_member), intent(in) :: self
    integer, intent(in) :: n
    integer, intent(out) :: first, last

    first = merge(1, (n + 1)/2 + 1, self%lower)
    last = merge(n, (n + 1)/2, self%upper)
  end subroutine share

  !> Returns once the other thread has come this far.
  subroutine meet(self)
    class(crew_member), intent(in) :: self

    if (associated(self%place)) call self%place%wait(self%place%barrier)
  end subroutine meet

  !> A meeting, after which both threads have the larger of their two values.
  subroutine agree_on_largest(self, offer)
    class(crew_member), intent(in) :: self
    real(dp), intent(inout) :: offer

    if (.not. associated(self%place)) return
    self%place%offers(merge(1, 2, self%lower)) = offer
    call self%meet()
    offer = maxval(self%place%offers)
    call self%meet()
  end subroutine agree_on_largest
end module acereg_crews
