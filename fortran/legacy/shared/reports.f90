!> The lines that the legacy routines write to unit ITAPE.
module acereg_reports
  use acereg_constants, only: dp, status_bad_flag, status_bad_value, status_constant_ty, &
                              status_constant_y, status_no_predictor, status_no_response, &
                              status_no_weight
  implicit none
  private
  public :: report, report_rsq, report_error, number

contains

  !> Writes a line, if the unit is positive. A unit that fails does not stop the program.
  subroutine report(itape, line)
    integer, intent(in) :: itape
    character(len=*), intent(in) :: line
    integer :: status

    if (itape <= 0) return
    write (itape, "(a)", iostat=status) trim(line)
    if (status /= 0) return
    ! allow(unchecked-stat)
    flush (itape, iostat=status)
  end subroutine report

  subroutine report_rsq(itape, label, count, rsq)
    integer, intent(in) :: itape, count
    character(len=*), intent(in) :: label
    real(dp), intent(in) :: rsq
    character(len=12) :: figure

    if (itape <= 0) return
    write (figure, "(g12.4)") rsq
    call report(itape, " "//label//" "//number(count)//"   R**2  =  1 - E**2  ="//figure)
  end subroutine report_rsq

  !> Writes nothing if `ierr` is 0. `in_use` is what the flag of a variable must be for it to count.
  subroutine report_error(itape, ierr, p, in_use)
    integer, intent(in) :: itape, ierr, p
    character(len=*), intent(in) :: in_use

    select case (ierr)
    case (status_no_weight)
      call report(itape, " IERR=1: SUM OF WEIGHTS (W) NOT POSITIVE.")
    case (status_constant_y)
      call report(itape, " IERR=2: Y HAS ZERO VARIANCE.")
    case (status_constant_ty)
      call report(itape, " IERR=3: TY HAS ZERO VARIANCE.")
    case (status_no_response)
      call report(itape, " IERR=4: L("//number(p + 1)//") MUST BE "//in_use//".")
    case (status_no_predictor)
      call report(itape, " IERR=5: AT LEAST ONE L(1)-L("//number(p)//") MUST BE "//in_use//".")
    case (status_bad_flag)
      call report(itape, " IERR=6: EACH FLAG IN L MUST BE FROM -5 TO 5.")
    case (status_bad_value)
      call report(itape, " IERR=7: A VALUE IS INFINITE, OR MISSING WHERE NONE MAY BE.")
    case default
      continue
    end select
  end subroutine report_error

  !> Departure: the listing's format I2 prints stars from 100 on; this widens instead.
  pure function number(whole) result(text)
    integer, intent(in) :: whole
    character(len=:), allocatable :: text
    character(len=12) :: digits

    write (digits, "(i12)") whole
    text = digits(min(verify(digits, " "), len(digits) - 1):)
  end function number
end module acereg_reports
