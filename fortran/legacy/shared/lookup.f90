!> Reading a fitted transformation at a new value, for both generations of ACEMOD.
!> `order` lists the knots that count, from the least up; if it is empty, all count and are sorted.
module acereg_lookup
  use acereg_constants, only: dp
  use acereg_legacy_precision, only: wp
  implicit none
  private
  public :: count_below, interpolate

  integer, parameter, public :: already_sorted(0) = 0

contains

  !> How many knots are less than `at`.
  pure integer function count_below(knots, order, at) result(low)
    real(wp), intent(in) :: knots(:)
    integer, intent(in) :: order(:)
    real(dp), intent(in) :: at
    integer :: high, middle

    low = 0
    high = merge(size(order), size(knots), size(order) > 0)
    do while (low < high)
      middle = high - (high - low)/2
      if (knots(row(order, middle)) < at) then
        low = middle
      else
        high = middle - 1
      end if
    end do
  end function count_below

  !> Linear between the knots, and constant beyond them.
  pure real(dp) function interpolate(knots, values, order, at)
    real(wp), intent(in) :: knots(:), values(:)
    integer, intent(in) :: order(:)
    real(dp), intent(in) :: at
    real(dp) :: share
    integer :: low, high, place

    low = row(order, 1)
    high = row(order, merge(size(order), size(knots), size(order) > 0))
    if (.not. at > knots(low)) then
      interpolate = values(low)
    else if (.not. at < knots(high)) then
      interpolate = values(high)
    else
      place = count_below(knots, order, nearest(at, 1.0_dp))
      low = row(order, place)
      high = row(order, place + 1)
      share = (at - knots(low))/(real(knots(high), dp) - knots(low))
      interpolate = (1 - share)*values(low) + share*values(high)
    end if
  end function interpolate

  pure integer function row(order, place)
    integer, intent(in) :: order(:), place

    row = place
    if (size(order) > 0) row = order(place)
  end function row
end module acereg_lookup
