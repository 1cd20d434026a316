!> The smoother that the legacy drivers hand to the core if the program has a SMOTHR or a SUPSMU
!> of its own, as the report promises that it may. It calls the external SMOTHR, and so SUPSMU.
module acereg_external_smoother
  use acereg_constants, only: dp, kind_linear
  use acereg_legacy_precision, only: wp
  use acereg_smoothers, only: offset_of
  use acereg_smoothing, only: smoother, workspace
  use acereg_sums, only: standardise, weighted_mean
  use acereg_terms, only: term
  implicit none
  private
  public :: attach_smothr, smothr

  integer, parameter :: scratch_columns = 7  !! StatLib's SMOTHR has seven, and that of 1982 three

  type, extends(smoother) :: external_smoother
    integer :: flag = 0
    integer :: observed = 0  !! the rows whose x is not missing, which come first
    real(wp), allocatable :: x(:), w(:)
  contains
    procedure :: smooth
  end type external_smoother

  interface
    subroutine smothr(l, n, x, y, w, smo, scr)
      import :: scratch_columns, wp
      implicit none
      integer, intent(in) :: l, n
      real(wp), intent(in) :: x(n), y(n), w(n)
      real(wp), intent(out) :: smo(n)
      real(wp), intent(inout) :: scr(n, scratch_columns)
    end subroutine smothr
  end interface

contains

  !> Has SMOTHR smooth a term, whose `values` hold its sorted x. The first `observed` of those are
  !> below `big`. `centred` says whether all that is smoothed will be.
  subroutine attach_smothr(variable, flag, observed, w, big, centred)
    type(term), intent(inout) :: variable
    integer, intent(in) :: flag, observed
    real(wp), intent(in) :: w(:), big
    logical, intent(in) :: centred
    type(external_smoother), allocatable :: attached

    allocate (attached)
    attached%flag = flag
    attached%observed = observed
    attached%x = real(variable%values, wp)
    attached%w = w(variable%order)
    if (flag == kind_linear) call move_near_zero(observed, variable%values)
    call move_alloc(attached, variable%smoother)

  contains

    !> Departure: SMOTHR's line loses every digit on an x far from 0, such as a timestamp.
    subroutine move_near_zero(n, sorted)
      integer, intent(in) :: n
      real(dp), intent(in) :: sorted(n)
      real(dp), allocatable :: standard(:)
      logical :: varies

      allocate (standard, source=sorted)
      call standardise(n, standard, varies, real(attached%w(:n), dp))
      if (.not. varies) return
      if (.not. centred .and. n == size(w) .and. offset_of(sorted, standard) /= 0) return
      if (real(standard(n), wp) < big) attached%x(:n) = real(standard, wp)
    end subroutine move_near_zero
  end subroutine attach_smothr

  subroutine smooth(self, n, v, smoothed, work)
    class(external_smoother), intent(in) :: self
    integer, intent(in) :: n
    real(dp), intent(in) :: v(n)
    real(dp), intent(out) :: smoothed(n)
    type(workspace), intent(in) :: work
    real(wp), allocatable :: smo(:), scr(:, :)
    real(dp) :: level

    ! Departure: SMOTHR's line has no intercept, which it needs once missing rows are set apart.
    level = 0
    if (self%flag == kind_linear .and. self%observed < n) then
      level = weighted_mean(self%observed, v, real(self%w(:self%observed), dp))
    end if
    allocate (smo(n), scr(size(work%fits, 1), scratch_columns))
    call smothr(self%flag, n, self%x, real(v - level, wp), self%w, smo, scr)
    smoothed = real(smo, dp) + level
  end subroutine smooth
end module acereg_external_smoother
