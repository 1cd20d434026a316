!> The runs of equal values in a sorted variable.
module acereg_ties
  use acereg_constants, only: dp
  use acereg_crews, only: crew_member
  use acereg_preconditions, only: checked, is_sorted, require
  use acereg_sums, only: total, weighted_mean
  implicit none
  private
  public :: find_ties

  !> Only groups of two or more rows are listed, so that a few ties cost next to nothing.
  type, public :: tie_groups
    integer :: count = 0
    integer, allocatable :: first(:), last(:)
  contains
    procedure, non_overridable :: average, average_together
  end type tie_groups

contains

  pure function find_ties(n, x) result(ties)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    type(tie_groups) :: ties
    integer :: repeats, first, last

    if (checked) call require(is_sorted(x), "ties are found in sorted x")
    repeats = count(x(2:) <= x(:n - 1))
    allocate (ties%first(min(repeats, n - repeats)), ties%last(min(repeats, n - repeats)))
    if (repeats == 0) return
    last = 0
    do while (last < n)
      first = last + 1
      do last = first, n - 1
        if (.not. x(last + 1) <= x(last)) exit
      end do
      if (last == first) cycle
      ties%count = ties%count + 1
      ties%first(ties%count) = first
      ties%last(ties%count) = last
    end do
  end function find_ties

  !> Replaces each value by the mean of its group.
  !> Departure: a group without weight gets its plain mean, where the originals divide by zero.
  pure subroutine average(self, n, v, w)
    class(tie_groups), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    real(dp), intent(in), contiguous :: w(:)

    call average_groups(self, 1, self%count, n, v, w)
  end subroutine average

  !> `average`, by a crew, whose members may still be writing `v` when the first one comes.
  subroutine average_together(self, n, v, w, crew)
    class(tie_groups), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    real(dp), intent(in), contiguous :: w(:)
    type(crew_member), intent(in) :: crew
    integer :: first_group, last_group

    if (self%count == 0) return
    call crew%share(self%count, first_group, last_group)
    call crew%meet()
    call average_groups(self, first_group, last_group, n, v, w)
    call crew%meet()
  end subroutine average_together

  pure subroutine average_groups(self, first_group, last_group, n, v, w)
    type(tie_groups), intent(in) :: self
    integer, intent(in) :: first_group, last_group, n
    real(dp), intent(inout) :: v(n)
    real(dp), intent(in), contiguous :: w(:)
    integer :: group, first, last

    if (checked) then
      call require(all(self%last(:self%count) <= n), "tie groups must lie within the rows")
    end if
    do group = first_group, last_group
      first = self%first(group)
      last = self%last(group)
      if (size(w) > 0) then
        v(first:last) = weighted_mean(last - first + 1, v(first:last), w(first:last))
      else if (last - first < 16) then
        v(first:last) = sum(v(first:last))/(last - first + 1)
      else
        v(first:last) = total(last - first + 1, v(first:last))/(last - first + 1)
      end if
    end do
  end subroutine average_groups
end module acereg_ties
