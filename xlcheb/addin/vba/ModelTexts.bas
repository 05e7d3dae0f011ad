' Writes the text of a model of plain numbers, letter for letter as Python does, to spare a trip there.
Option Explicit
Option Private Module

' The items of a row of ModelParameters.
Private Const PARAMETER_LABEL As Long = 0
Private Const PARAMETER_LOW As Long = 1
Private Const PARAMETER_HIGH As Long = 2
Private Const PARAMETER_DEFAULT As Long = 3

Private Const TWO_TO_33 As Double = 8589934592#

' Empty unless the function builds a model and each value is a number well within its limits.
Public Function ModelText(ByVal formulaName As String, ByRef values As Variant) As Variant
    Dim parameters As Variant, parameter As Variant, value As Variant, position As Long, written As String
    parameters = ModelParameters(formulaName)
    If IsEmpty(parameters) Then Exit Function
    For position = UBound(parameters) + 1 To UBound(values)
        If Not IsEmpty(values(position)) Then Exit Function ' such as a clock, which only Python reads
    Next position
    For position = 0 To UBound(parameters)
        parameter = parameters(position)
        value = values(position)
        If IsEmpty(value) Then value = parameter(PARAMETER_DEFAULT)
        If VarType(value) <> vbDouble Then Exit Function
        If value <= parameter(PARAMETER_LOW) Or value > parameter(PARAMETER_HIGH) Then Exit Function
        If value <> 0 And (Abs(value) < 0.0001 Or Abs(value) > 1000000) Then Exit Function
        written = written & parameter(PARAMETER_LABEL) & NumberText(value)
    Next position
    ModelText = written & ")"
End Function

Private Function NumberText(ByVal number As Double) As String
    Dim size As Double
    size = Abs(number)
    NumberText = CStr(CLng(Fix(size)))
    If size > Fix(size) Then NumberText = NumberText & "." & Decimals(size)
    If number < 0 Then NumberText = "-" & NumberText
End Function

' The fewest decimals that read back as the same number, by the method of Steele and White (1990). CStr stops
' at 15 digits and follows the locale. What is left of the fraction is held in two parts of 33 bits, so that
' every product is exact.
Private Function Decimals(ByVal size As Double) As String
    Dim high As Double, low As Double, carried As Double, margin As Double
    Dim digit As Long, below As Double, above As Double
    margin = HalfOfLastPlace(size)
    low = size - Fix(size)
    Do
        carried = Fix(low * TWO_TO_33) / TWO_TO_33
        high = 10 * (high + carried)
        low = 10 * (low - carried)
        margin = 10 * margin
        digit = Fix(high + Fix(low * TWO_TO_33) / TWO_TO_33)
        high = high - digit
        below = high + low
        above = (1 - high) - low
        If below < margin Or above < margin Then Exit Do
        Decimals = Decimals & digit
    Loop
    If above < below Or (above = below And digit Mod 2 = 1) Then digit = digit + 1
    Decimals = Decimals & digit
End Function

Private Function HalfOfLastPlace(ByVal size As Double) As Double
    Dim power As Double
    power = 1
    Do While power > size
        power = power / 2
    Loop
    Do While 2 * power <= size
        power = 2 * power
    Loop
    HalfOfLastPlace = power / TWO_TO_33 / 1048576
End Function
