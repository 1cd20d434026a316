!> Curves that are straight between their knots, and constant beyond them.
module acereg_interpolation
  use acereg_constants, only: dp
  implicit none
  private
  public :: interpolate_sorted

contains

  !> Both the knots and `x` are sorted.
  pure subroutine interpolate_sorted(knots, values, x, interpolated)
    real(dp), intent(in) :: knots(:), values(:), x(:)
    real(dp), intent(out) :: interpolated(:)
    integer :: j, k

    k = 1
    do j = 1, size(x)
      do while (k < size(knots))
        if (knots(k + 1) > x(j)) exit
        k = k + 1
      end do
      interpolated(j) = values(k)
      if (k == size(knots) .or. x(j) <= knots(k)) cycle
      interpolated(j) = values(k) + (values(k + 1) - values(k)) &
                        *((x(j) - knots(k))/(knots(k + 1) - knots(k)))
    end do
  end subroutine interpolate_sorted
end module acereg_interpolation
