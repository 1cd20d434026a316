!> Singleton's quicksort (CACM algorithm 347). It is not stable, and windows count rows, so the
!> compatible interfaces depend on exactly the order in which it leaves ties.
module acereg_sort
  use acereg_constants, only: dp
  implicit none
  private
  public :: singleton_sort, sort_rows, insertion_sort

  integer, parameter :: longest_insertion = 11

contains

  !> Sorts `v`, and makes the same moves in `tags`.
  pure subroutine singleton_sort(n, v, tags)
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    integer, intent(inout) :: tags(n)

    call sort_segment(n, v, tags, 1, n)
  end subroutine singleton_sort

  !> Sorts `v`, and gives the row that each value came from.
  pure subroutine sort_rows(n, v, order)
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    integer, intent(out) :: order(n)
    integer :: j

    do j = 1, n
      order(j) = j
    end do
    call singleton_sort(n, v, order)
  end subroutine sort_rows

  ! Departure: recursion on the shorter part replaces the listing's fixed stack, which overflows
  ! beyond about two million rows.
  pure recursive subroutine sort_segment(n, v, tags, first, last)
    integer, intent(in) :: n, first, last
    real(dp), intent(inout) :: v(n)
    integer, intent(inout) :: tags(n)
    integer :: low, high, left, right

    low = first
    high = last
    do while (low < high)
      if (high - low < longest_insertion .and. low > 1) then
        call insertion_sort(high - low + 1, v(low:high), tags(low:high))
        return
      end if
      call partition(n, v, tags, low, high, left, right)
      if (right - low < high - left) then
        call sort_segment(n, v, tags, low, right)
        low = left
      else
        call sort_segment(n, v, tags, left, high)
        high = right
      end if
    end do
  end subroutine sort_segment

  pure subroutine partition(n, v, tags, low, high, left, right)
    integer, intent(in) :: n, low, high
    real(dp), intent(inout) :: v(n)
    integer, intent(inout) :: tags(n)
    integer, intent(out) :: left, right
    real(dp) :: pivot
    integer :: middle

    middle = low + (high - low)/2
    if (v(low) > v(middle)) call swap(n, v, tags, low, middle)
    if (v(high) < v(middle)) then
      call swap(n, v, tags, high, middle)
      if (v(low) > v(middle)) call swap(n, v, tags, low, middle)
    end if
    pivot = v(middle)
    left = low
    right = high
    do
      right = right - 1
      do while (v(right) > pivot)
        right = right - 1
      end do
      left = left + 1
      do while (v(left) < pivot)
        left = left + 1
      end do
      if (left > right) exit
      call swap(n, v, tags, left, right)
    end do
  end subroutine partition

  pure subroutine swap(n, v, tags, i, j)
    integer, intent(in) :: n, i, j
    real(dp), intent(inout) :: v(n)
    integer, intent(inout) :: tags(n)
    real(dp) :: held
    integer :: held_tag

    held = v(i)
    held_tag = tags(i)
    v(i) = v(j)
    tags(i) = tags(j)
    v(j) = held
    tags(j) = held_tag
  end subroutine swap

  pure subroutine insertion_sort(n, v, tags)
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    integer, intent(inout) :: tags(n)
    real(dp) :: held
    integer :: held_tag, next, place

    do next = 2, n
      held = v(next)
      held_tag = tags(next)
      do place = next, 2, -1
        if (.not. v(place - 1) > held) exit
        v(place) = v(place - 1)
        tags(place) = tags(place - 1)
      end do
      v(place) = held
      tags(place) = held_tag
    end do
  end subroutine insertion_sort
end module acereg_sort
