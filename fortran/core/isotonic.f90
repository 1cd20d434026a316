!> Monotone fits to a sequence.
module acereg_isotonic
  use acereg_constants, only: dp, equal_weights
  use acereg_sums, only: centre_and_compare
  use acereg_ties, only: tie_groups
  implicit none
  private
  public :: pool_adjacent_violators, make_strictly_monotone

contains

  !> The least-squares non-decreasing fit, in place.
  !> Departure: a stack of pools makes it linear in time, where the listing is quadratic.
  pure subroutine pool_adjacent_violators(n, v, sizes)
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    real(dp), intent(out) :: sizes(n)  !! scratch
    real(dp) :: pool_sum, pool_size, level
    integer :: j, pools, last

    ! The stack of the pools' sums grows over the values already read.
    pools = 0
    do j = 1, n
      pool_sum = v(j)
      pool_size = 1
      do while (pools > 0)
        if (.not. v(pools)*pool_size > pool_sum*sizes(pools)) exit
        pool_sum = pool_sum + v(pools)
        pool_size = pool_size + sizes(pools)
        pools = pools - 1
      end do
      pools = pools + 1
      v(pools) = pool_sum
      sizes(pools) = pool_size
    end do

    last = n
    level = huge(level)
    do j = pools, 1, -1
      level = min(level, v(j)/sizes(j))  ! the division must not undo the order
      v(last - int(sizes(j)) + 1:last) = level
      last = last - int(sizes(j))
    end do
  end subroutine pool_adjacent_violators

  !> Takes the closer of the rising and the falling fit, and tilts its flat runs.
  pure subroutine make_strictly_monotone(n, v, ties, rising, falling, scratch)
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    type(tie_groups), intent(in) :: ties
    real(dp), intent(out) :: rising(n), falling(n), scratch(n)
    real(dp) :: rising_error, falling_error

    rising = v
    call pool_adjacent_violators(n, rising, scratch)
    falling = -v
    call pool_adjacent_violators(n, falling, scratch)
    falling = -falling
    call centre_and_compare(n, rising, 0.0_dp, v, rising_error, equal_weights)
    call centre_and_compare(n, falling, 0.0_dp, v, falling_error, equal_weights)
    if (rising_error < falling_error) then
      v = rising
    else
      v = falling
    end if
    call tilt_flat_runs(n, v)
    call ties%average(n, v, equal_weights)
  end subroutine make_strictly_monotone

  pure subroutine tilt_flat_runs(n, v)
    integer, intent(in) :: n
    real(dp), intent(inout) :: v(n)
    real(dp) :: below, above, step
    integer :: j, first, last

    last = 0
    do while (last < n)
      first = last + 1
      do last = first, n - 1
        if (v(last + 1) /= v(first)) exit
      end do
      if (last == first) cycle
      below = (v(first) - v(max(first - 1, 1)))/2
      above = (v(min(last + 1, n)) - v(last))/2
      step = (below + above)/(last - first)
      if (below == 0 .or. above == 0) step = 2*step
      if (below == 0) below = above
      do j = first, last
        v(j) = v(j) - below + step*(j - first)
      end do
    end do
  end subroutine tilt_flat_runs
end module acereg_isotonic
