!> The COMMON blocks: /PARMS/ of 1982, and /SMPARM/, which chooses the supersmoother.
module acereg_parms
  use acereg_legacy_precision, only: wp
  implicit none
  private
  public :: current_parms, report, number

  type, public :: parameters
    integer :: itape, maxit, nterm
    real(wp) :: alpha, respan
    integer :: ibin
    real(wp) :: span, bass
    integer :: smoother
  end type parameters

contains

  !> Every routine reads the blocks through this one, which makes the linker keep the BLOCK DATA
  !> that shares its file.
  type(parameters) function current_parms()
    integer :: itape, maxit, nterm, ibin, smoother
    real(wp) :: alpha, respan, span, bass
    common /parms/ itape, maxit, nterm, alpha, respan, ibin
    common /smparm/ span, bass, smoother

    current_parms = parameters(itape, maxit, nterm, alpha, respan, ibin, span, bass, smoother)
  end function current_parms

  !> Writes a line to unit ITAPE, if that is positive. A unit that fails does not stop the program.
  subroutine report(line)
    character(len=*), intent(in) :: line
    type(parameters) :: settings
    integer :: status

    settings = current_parms()
    if (settings%itape <= 0) return
    write (settings%itape, "(a)", iostat=status) trim(line)
    if (status /= 0) return
    ! allow(unchecked-stat)
    flush (settings%itape, iostat=status)
  end subroutine report

  !> Departure: the listing's format I2 prints stars from 100 on; this widens instead.
  pure function number(whole) result(text)
    integer, intent(in) :: whole
    character(len=:), allocatable :: text
    character(len=12) :: digits

    write (digits, "(i12)") whole
    text = digits(min(verify(digits, " "), len(digits) - 1):)
  end function number
end module acereg_parms

block data acereg_defaults
  use acereg_legacy_precision, only: wp
  implicit none
  integer :: itape, maxit, nterm, ibin, smoother
  real(wp) :: alpha, respan, span, bass
  common /parms/ itape, maxit, nterm, alpha, respan, ibin
  common /smparm/ span, bass, smoother
  data itape, maxit, nterm, alpha, respan, ibin/6, 20, 3, 0.1_wp, 0.25_wp, 1/
  data span, bass, smoother/0.0_wp, 0.0_wp, 1982/
end block data acereg_defaults
