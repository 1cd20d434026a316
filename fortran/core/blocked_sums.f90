!> Window sums with no subtraction: the safe way, for clustered x or very unequal weights.
!>
!> The rows are cut into blocks one window wide. Every window is then the tail of one block and
!> the head of the next, and its origin is the x at which the first of them ends.
module acereg_blocked_sums
  use acereg_constants, only: dp
  use acereg_windows, only: line_of, set_coefficients, window_plan, window_sums
  implicit none
  private
  public :: plan_blocked, fit_blocked, leverage_blocked

  type :: moments
    real(dp) :: weight = 0, mean = 0, spread = 0
  end type moments

contains

  subroutine plan_blocked(plan, n, x, w)
    type(window_plan), intent(inout) :: plan
    integer, intent(in) :: n
    real(dp), intent(in) :: x(n)
    real(dp), intent(in), contiguous :: w(:)
    real(dp), allocatable :: weight(:), mean(:), spread(:), middle(:)
    type(moments) :: part, whole
    integer :: first, joint, rows, k

    allocate (weight(plan%width), mean(plan%width), spread(plan%width), middle(plan%width))
    do first = 1, plan%windows, plan%width
      joint = first + plan%width - 1
      rows = min(plan%width, plan%windows - first + 1)
      part = moments()
      do k = plan%width, 1, -1
        part = merged(part, row(first + k - 1))
        call record(k, part)
      end do
      part = moments()
      do k = 2, rows
        part = merged(part, row(joint + k - 1))
        whole = merged(moments(weight(k), mean(k), spread(k)), part)
        call record(k, whole)
      end do
      k = first + (plan%width - 1)/2
      middle(:rows) = x(k:k + rows - 1) - x(joint)
      call set_coefficients(rows, weight, mean, spread, middle, plan%flat_spread, &
                            plan%on_sum(first:), plan%on_moment(first:))
      if (first == 1) then
        plan%first = line_of(x(joint), weight(1), mean(1), spread(1), plan%flat_spread)
      end if
      plan%last = line_of(x(joint), weight(rows), mean(rows), spread(rows), plan%flat_spread)
    end do

  contains

    pure type(moments) function row(j)
      integer, intent(in) :: j

      row = moments(1.0_dp, x(j) - x(joint), 0.0_dp)
      if (size(w) > 0) row%weight = w(j)
    end function row

    subroutine record(place, sums)
      integer, intent(in) :: place
      type(moments), intent(in) :: sums

      weight(place) = sums%weight
      mean(place) = sums%mean
      spread(place) = sums%spread
    end subroutine record
  end subroutine plan_blocked

  !> The moments of two sets together, as a sum of terms that are never negative.
  pure type(moments) function merged(a, b)
    type(moments), intent(in) :: a, b
    real(dp) :: gap, lighter_share

    merged%weight = a%weight + b%weight
    gap = b%mean - a%mean
    lighter_share = min(a%weight, b%weight)/max(merged%weight, tiny(gap))
    merged%mean = merge(a%mean + lighter_share*gap, b%mean - lighter_share*gap, a%weight > b%weight)
    merged%spread = a%spread + b%spread + max(a%weight, b%weight)*lighter_share*gap**2
  end function merged

  !> Fits each window's middle row, and gives the sums of the two outermost windows.
  pure subroutine fit_blocked(width, windows, on_sum, on_moment, x, u, fit, first, last)
    integer, intent(in) :: width, windows
    real(dp), intent(in) :: on_sum(windows), on_moment(windows)
    real(dp), intent(in) :: x(windows + width - 1), u(windows + width - 1)
    real(dp), intent(out) :: fit(windows)
    type(window_sums), intent(out) :: first, last
    type(window_sums) :: tail, head
    integer :: joint, k

    do joint = width, windows + width - 1, width
      tail = window_sums()
      do k = joint, joint - width + 1, -1
        tail = window_sums(tail%plain + u(k), tail%moment + u(k)*(x(k) - x(joint)))
        if (k == windows) last = tail
        if (k <= windows) fit(k) = on_sum(k)*tail%plain + on_moment(k)*tail%moment
      end do
      if (joint == width) first = tail
      head = window_sums()
      do k = joint - width + 2, min(joint, windows)
        head%plain = head%plain + u(k + width - 1)
        head%moment = head%moment + u(k + width - 1)*(x(k + width - 1) - x(joint))
        fit(k) = fit(k) + (on_sum(k)*head%plain + on_moment(k)*head%moment)
      end do
    end do
    last = window_sums(last%plain + head%plain, last%moment + head%moment)
  end subroutine fit_blocked

  !> The leverages of the middle rows of windows `first` to `last`.
  pure subroutine leverage_blocked(width, first, last, on_sum, on_moment, x, leverage)
    integer, intent(in) :: width, first, last
    real(dp), intent(in) :: on_sum(last), on_moment(last), x(last + width - 1)
    real(dp), intent(inout) :: leverage(last)
    integer :: joint, k

    do joint = ((first - 1)/width + 1)*width, last + width - 1, width
      do k = max(first, joint - width + 1), min(joint, last)
        leverage(k) = on_sum(k) + on_moment(k)*(x(k + (width - 1)/2) - x(joint))
      end do
    end do
  end subroutine leverage_blocked
end module acereg_blocked_sums
