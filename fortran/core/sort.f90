!> Singleton's quicksort (CACM algorithm 347). It is not stable, and windows count rows, so the
!> compatible interfaces depend on exactly the order in which it leaves ties.
module acereg_sort
  use acereg_constants, only: dp
  implicit none
  private
  public :: singleton_sort, sort_rows, reorder_ties, insertion_sort, positions_of

  integer, parameter :: longest_insertion = 11
  integer, parameter :: not_known(0) = 0
  integer, parameter :: shortest_batch = 8, longest_batch = 128

contains

  !> Sorts `v`, and makes the same moves in `tags`.
  pure subroutine singleton_sort(n, v, tags)
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    integer, intent(inout) :: tags(n)

    call sort_segment(n, v, tags, 1, n, not_known)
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

  !> Turns any `order` that gives `sorted` from `x` into this sort's. It need only follow the
  !> segments that hold a tie, which are few where ties come from rounding to single precision.
  pure subroutine reorder_ties(n, x, sorted, order)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n), sorted(n)
    integer, intent(inout) :: order(n)
    real(dp), allocatable :: v(:)
    integer, allocatable :: tags(:), ties_before(:)
    integer :: j

    allocate (v, source=x)
    allocate (tags(n), ties_before(n + 1))
    ties_before(1) = 0
    do j = 1, n
      tags(j) = j
      ties_before(j + 1) = ties_before(j) &
                           + merge(1, 0, (j > 1 .and. sorted(max(j - 1, 1)) == sorted(j)) &
                                   .or. (j < n .and. sorted(min(j + 1, n)) == sorted(j)))
    end do
    call sort_segment(n, v, tags, 1, n, ties_before)
    order = merge(tags, order, ties_before(2:) > ties_before(:n))
  end subroutine reorder_ties

  ! `ties_before` counts the tied places before each place of the result; a segment with none is
  ! left as it is. If that is `not_known`, all are sorted.
  ! Departure: recursion on the shorter part replaces the listing's fixed stack, which overflows
  ! beyond about two million rows.
  pure recursive subroutine sort_segment(n, v, tags, first, last, ties_before)
    integer, intent(in) :: n, first, last, ties_before(:)
    real(dp), intent(inout) :: v(n)
    integer, intent(inout) :: tags(n)
    integer :: low, high, left, right

    low = first
    high = last
    do while (low < high)
      if (size(ties_before) > 0) then
        if (ties_before(high + 1) == ties_before(low)) return
      end if
      if (high - low < longest_insertion .and. low > 1) then
        call insertion_sort(high - low + 1, v(low:high), tags(low:high))
        return
      end if
      call partition(n, v, tags, low, high, left, right)
      if (right - low < high - left) then
        call sort_segment(n, v, tags, low, right, ties_before)
        low = left
      else
        call sort_segment(n, v, tags, left, high, ties_before)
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
      if (right - left > shortest_batch) call swap_batch(n, v, tags, pivot, left, right)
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

  !> Makes a partition's next swaps, and leaves `left` and `right` at the last of them. It lists
  !> where each scan would stop, without a branch, since the processor cannot foresee those.
  pure subroutine swap_batch(n, v, tags, pivot, left, right)
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    integer, intent(inout) :: tags(n), left, right
    real(dp), intent(in) :: pivot
    integer :: left_stops(longest_batch), right_stops(longest_batch), lefts, rights, k

    lefts = 0
    rights = 0
    do k = 1, min(longest_batch, (right - left - 1)/2)
      left_stops(lefts + 1) = left + k
      lefts = lefts + merge(0, 1, v(left + k) < pivot)
      right_stops(rights + 1) = right - k
      rights = rights + merge(0, 1, v(right - k) > pivot)
    end do
    do k = 1, min(lefts, rights)
      left = left_stops(k)
      right = right_stops(k)
      call swap(n, v, tags, left, right)
    end do
  end subroutine swap_batch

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

  !> Where `chosen` is true. PACK would allocate in the run-time library, which stops if that fails.
  pure function positions_of(chosen) result(positions)
    logical, intent(in) :: chosen(:)
    integer, allocatable :: positions(:)
    integer :: j, taken

    allocate (positions(count(chosen)))
    taken = 0
    do j = 1, size(chosen)
      if (.not. chosen(j)) cycle
      taken = taken + 1
      positions(taken) = j
    end do
  end function positions_of
end module acereg_sort
