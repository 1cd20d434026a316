!> Estimates the response as a function F of T, the sum of one solution's TX, for ACEMOD.
!> T comes back sorted, and its order replaces the last column of M.
subroutine model(p, n, y, w, l, tx, ty, f, t, m, z)
  use acereg_constants, only: dp, kind_categorical
  use acereg_external_smoother, only: smothr
  use acereg_legacy_precision, only: wp
  use acereg_sort, only: sort_rows
  use acereg_statlib_parms, only: current_parms, parameters
  implicit none
  integer, intent(in) :: p, n, l(p + 1)
  real(wp), intent(in) :: y(n), w(n), tx(n, p), ty(n)
  real(wp), intent(out) :: f(n), t(n)
  integer, intent(inout) :: m(n, p + 1)
  real(wp), intent(inout) :: z(n, 12)
  real(dp), allocatable :: sums(:)
  type(parameters) :: settings
  logical :: categorical
  integer :: i

  if (n < 1 .or. p < 0) return
  settings = current_parms()
  categorical = abs(l(p + 1)) == kind_categorical
  allocate (sums(n), source=0.0_dp)
  if (categorical) then
    sums = ty
  else
    do i = 1, p
      if (l(i) /= 0) sums = sums + tx(:, i)
    end do
  end if
  sums = real(sums, wp)
  call sort_rows(n, sums, m(:, p + 1))
  t = real(sums, wp)
  z(:, 1) = y(m(:, p + 1))
  z(:, 2) = w(m(:, p + 1))
  call borrow_missing_responses(z(:, 1))
  if (categorical) then
    f = z(:, 1)
  else
    call smothr(1, n, t, z(:, 1), z(:, 2), f, z(:, 6:))
  end if

contains

  !> A row without a response takes the T and Y of the nearest row with one; of two, the upper.
  subroutine borrow_missing_responses(sorted_y)
    real(wp), intent(inout) :: sorted_y(n)
    integer :: j, below, above, donor

    below = 0
    do while (below < n)
      do above = below + 1, n
        if (sorted_y(above) < settings%big) exit
      end do
      if (below == 0 .and. above > n) return
      do j = below + 1, above - 1
        if (below == 0 .or. above > n) then
          donor = merge(above, below, below == 0)
        else
          donor = merge(below, above, t(j) - t(below) < t(above) - t(j))
        end if
        t(j) = t(donor)
        sorted_y(j) = sorted_y(donor)
      end do
      below = above
    end do
  end subroutine borrow_missing_responses
end subroutine model
