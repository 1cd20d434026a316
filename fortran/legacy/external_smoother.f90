!> The smoother that the legacy ACE hands to the core. It calls the external SMOTHR, and so
!> SUPSMU, because the report promises that a caller can link in a SUPSMU of their own.
module acereg_external_smoother
  use acereg_constants, only: dp, kind_linear
  use acereg_legacy_interfaces, only: smothr
  use acereg_legacy_precision, only: wp
  use acereg_smoothers, only: smoother
  use acereg_sort, only: sort_rows
  use acereg_sums, only: standardise
  use acereg_supersmoother, only: workspace
  use acereg_terms, only: term
  implicit none
  private
  public :: attach_smothr

  type, extends(smoother) :: external_smoother
    integer :: flag = 0
    real(wp), allocatable :: x(:), w(:)
  contains
    procedure :: smooth
  end type external_smoother

contains

  !> Sorts a variable, and makes it a term that SMOTHR smooths.
  subroutine attach_smothr(variable, flag, x, w, order)
    type(term), intent(inout) :: variable
    integer, intent(in) :: flag
    real(wp), intent(in) :: x(:), w(:)
    integer, intent(out) :: order(size(x))
    real(dp), allocatable :: sorted(:)
    type(external_smoother), allocatable :: attached
    logical :: varies

    allocate (sorted, source=real(x, dp))
    call sort_rows(size(x), sorted, order)
    variable%order = order
    call variable%arrange(real(w, dp))
    ! Departure: SMOTHR's line loses every digit on an x far from 0, such as a timestamp.
    if (flag == kind_linear) call standardise(size(x), sorted, varies, variable%w)
    allocate (attached)
    attached%flag = flag
    attached%x = real(sorted, wp)
    attached%w = w(order)
    call move_alloc(attached, variable%smoother)
  end subroutine attach_smothr

  subroutine smooth(self, n, v, smoothed, work)
    class(external_smoother), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(in) :: v(n)
    real(dp), intent(out) :: smoothed(n)
    type(workspace), intent(in) :: work
    real(wp), allocatable :: smo(:), scr(:, :)

    allocate (smo(n), scr(n, size(work%fits, 2)))
    call smothr(self%flag, n, self%x, real(v, wp), self%w, smo, scr)
    smoothed = real(smo, dp)
  end subroutine smooth
end module acereg_external_smoother
