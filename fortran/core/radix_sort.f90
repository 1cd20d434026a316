!> The fast sort. It is stable, and makes few comparisons.
!>
!> Each value's place between the least and the largest becomes a short integer, and two or three
!> counting passes sort those. Values that share an integer are then sorted among themselves.
!> Many values are first dealt into parts that fit in the cache.
module acereg_radix_sort
  use, intrinsic :: iso_fortran_env, only: int64
  use acereg_constants, only: dp
  use acereg_preconditions, only: checked, require
  use acereg_sort, only: insertion_sort, positions_of, reorder_ties, sort_rows
  implicit none
  private
  public :: sort_stably, sort_variable

  integer, parameter :: longest_insertion = 24
  integer, parameter :: widest_digit = 11  !! in bits: a pass must write to few places at once
  integer, parameter :: spare_bits = 5  !! so that even a peaked density shares few integers
  integer, parameter :: row_bits = 32
  integer, parameter :: most_in_cache = 2**17, parts = 256

contains

  !> Sorts the `observed` values of `x`; rows where it is NaN end the order. With
  !> `singleton_ties`, tied rows come as the 1982 SORT leaves them.
  pure recursive subroutine sort_variable(n, x, singleton_ties, sorted, order, observed)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    logical, intent(in) :: singleton_ties
    real(dp), intent(out) :: sorted(n)
    integer, intent(out) :: order(n), observed
    integer, allocatable :: rows(:)
    integer :: same

    observed = n
    if (count(abs(x) < huge(x)/2) < n) then
      observed = count(x == x)
      if (observed < n) then
        rows = [positions_of(x == x), positions_of(x /= x)]
        call sort_variable(observed, x(rows(:observed)), .false., sorted, order, same)
        order = [rows(order(:observed)), rows(observed + 1:)]
      else  ! the fast sort needs a finite range
        sorted = x
        call sort_rows(n, sorted, order)
      end if
      return
    end if
    if (.not. singleton_ties) then
      call sort_stably(n, x, sorted, order)
      return
    end if
    ! Without ties every sort gives the same order, so the fast one is tried first.
    if (has_early_tie(n, x)) then
      sorted = x
      call sort_rows(n, sorted, order)
    else
      call sort_stably(n, x, sorted, order)
      if (count(sorted(2:) == sorted(:n - 1)) > 0) call reorder_ties(n, x, sorted, order)
    end if
  end subroutine sort_variable

  pure logical function has_early_tie(n, x)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    integer :: j

    has_early_tie = .false.
    do j = 2, min(n, int(sqrt(real(n))))
      has_early_tie = has_early_tie .or. count(x(:j - 1) == x(j)) > 0
    end do
  end function has_early_tie

  !> Sorts finite `x`, and gives the row that each value came from.
  pure recursive subroutine sort_stably(n, x, sorted, order)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: sorted(n)
    integer, intent(out) :: order(n)
    real(dp), allocatable :: values(:)
    integer, allocatable :: rows(:)
    integer :: filled(0:parts), part, first, last

    if (checked) call require(all(abs(x) <= huge(x)), "the stable sort needs finite x")
    if (n <= most_in_cache) then
      call sort_by_keys(n, x, sorted, order)
      return
    end if
    call deal(n, x, sorted, order, filled)
    last = 0
    do part = 0, parts - 1
      first = last + 1
      last = filled(part)
      values = sorted(first:last)
      rows = order(first:last)
      call sort_by_keys(size(values), values, sorted(first:last), order(first:last))
      order(first:last) = rows(order(first:last))
    end do
  end subroutine sort_stably

  !> Deals the values, with their rows, into equal parts of their range, which end at `filled`.
  pure subroutine deal(n, x, dealt, rows, filled)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: dealt(n)
    integer, intent(out) :: rows(n), filled(0:parts)
    real(dp) :: least, range, per_part
    integer :: j, part

    call find_range(n, x, least, range)
    per_part = (parts - 1)/max(range, parts*tiny(range))
    filled = 0
    do j = 1, n
      part = int((x(j) - least)*per_part)
      filled(part + 1) = filled(part + 1) + 1
    end do
    do part = 1, parts
      filled(part) = filled(part) + filled(part - 1)
    end do
    do j = 1, n
      part = int((x(j) - least)*per_part)
      filled(part) = filled(part) + 1
      dealt(filled(part)) = x(j)
      rows(filled(part)) = j
    end do
  end subroutine deal

  pure recursive subroutine sort_by_keys(n, x, sorted, order)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: sorted(n)
    integer, intent(out) :: order(n)
    integer(int64), allocatable :: keys(:, :)
    integer :: passes, bits, pass, now, j

    if (n <= longest_insertion) then
      sorted = x
      order = [(j, j=1, n)]
      call insertion_sort(n, sorted, order)
      return
    end if
    bits = min(30, bit_size(n) - leadz(n) + spare_bits)
    passes = (bits - 1)/widest_digit + 1
    bits = min((bits - 1)/passes + 1, 30/passes)
    allocate (keys(n, 0:1))
    call make_keys(n, x, bits*passes, keys(:, 0))
    now = 0
    do pass = 0, passes - 1
      call sort_by_digit(n, keys(:, now), row_bits + pass*bits, bits, keys(:, 1 - now))
      now = 1 - now
    end do
    do j = 1, n
      order(j) = int(iand(keys(j, now), maskr(row_bits, int64)))
      sorted(j) = x(order(j))
    end do
    call sort_runs(n, keys(:, now), sorted, order)
  end subroutine sort_by_keys

  !> Each key is a value's place, in `bits` bits, and then its row.
  pure subroutine make_keys(n, x, bits, keys)
    integer, intent(in) :: n, bits
    real(dp), intent(in) :: x(n)
    integer(int64), intent(out) :: keys(n)
    real(dp) :: least, range, top
    integer :: j

    call find_range(n, x, least, range)
    top = 2**bits - 1
    do j = 1, n
      keys(j) = shiftl(int(int((x(j) - least)/range*top), int64), row_bits) + j
    end do
  end subroutine make_keys

  !> Of more values than there are lanes. A range of 0 is given as 1.
  pure subroutine find_range(n, x, least, range)
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), intent(out) :: least, range
    integer, parameter :: lanes = 16
    real(dp) :: low(lanes), high(lanes)
    integer :: j

    low = x(n - lanes + 1:)
    high = low
    do j = 0, n - lanes, lanes
      low = min(low, x(j + 1:j + lanes))
      high = max(high, x(j + 1:j + lanes))
    end do
    least = minval(low)
    range = maxval(high) - least
    if (.not. range > 0) range = 1
  end subroutine find_range

  !> A counting sort on `bits` bits of each key.
  pure subroutine sort_by_digit(n, keys, lowest_bit, bits, sorted)
    integer, intent(in) :: n, lowest_bit, bits
    integer(int64), intent(in) :: keys(n)
    integer(int64), intent(out) :: sorted(n)
    integer :: filled(0:2**widest_digit), j, digit

    filled(:2**bits) = 0
    do j = 1, n
      digit = digit_of(keys(j))
      filled(digit + 1) = filled(digit + 1) + 1
    end do
    do digit = 1, 2**bits
      filled(digit) = filled(digit) + filled(digit - 1)
    end do
    do j = 1, n
      digit = digit_of(keys(j))
      filled(digit) = filled(digit) + 1
      sorted(filled(digit)) = keys(j)
    end do

  contains

    pure integer function digit_of(key)
      integer(int64), intent(in) :: key

      digit_of = int(iand(shiftr(key, iand(lowest_bit, 63)), shiftl(1_int64, iand(bits, 63)) - 1))
    end function digit_of
  end subroutine sort_by_digit

  !> Sorts each run of one place that is out of order. A run spans a small share of the range, so
  !> the recursion is shallow.
  pure recursive subroutine sort_runs(n, keys, sorted, order)
    integer, intent(in) :: n
    integer(int64), intent(in) :: keys(n)
    real(dp), intent(inout) :: sorted(n)
    integer, intent(inout) :: order(n)
    real(dp), allocatable :: values(:)
    integer, allocatable :: rows(:)
    integer :: j, first, last

    last = 0
    do j = 2, n
      if (.not. sorted(j) < sorted(j - 1)) cycle
      if (j <= last) cycle
      do first = j - 1, 2, -1
        if (shiftr(keys(first - 1), row_bits) /= shiftr(keys(j), row_bits)) exit
      end do
      do last = j, n - 1
        if (shiftr(keys(last + 1), row_bits) /= shiftr(keys(j), row_bits)) exit
      end do
      if (last - first < longest_insertion) then
        call insertion_sort(last - first + 1, sorted(first:last), order(first:last))
      else
        values = sorted(first:last)
        rows = order(first:last)
        call sort_stably(size(values), values, sorted(first:last), order(first:last))
        order(first:last) = rows(order(first:last))
      end if
    end do
  end subroutine sort_runs
end module acereg_radix_sort
