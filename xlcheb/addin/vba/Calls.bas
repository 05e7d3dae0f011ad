' One call of a worksheet function: cells to Python, and Python's answer back to cells.
Option Explicit
Option Private Module

Public Function CallFormula(ByVal formulaName As String, ByVal prices As Boolean, ByVal given As Variant) As Variant
    Dim reply As Variant
    EmptyTheOmitted given
    reply = ReplyTo(formulaName, prices, given)
    If ReplayPurpose <> NO_REPLAY Then ReplayReplies.Add reply
    ' A reply is one value or a table of two dimensions, even if it has one row.
    If Not IsArray(reply) Then
        CallFormula = CellValue(reply)
    ElseIf IsAllText(reply) Then
        CallFormula = AsStrings(reply)
    Else
        CallFormula = WithErrorValues(reply)
    End If
End Function

Private Function ReplyTo(ByVal formulaName As String, ByVal prices As Boolean, ByRef given As Variant) As Variant
    Dim values As Variant
    If prices And HasSeveralOptions(formulaName, given) Then
        ' The wizard calls at each keystroke. An error, unlike Empty, can never pass for a price.
        If InFunctionWizard() Then
            ReplyTo = "#N/A The function wizard previews one option only. Press OK."
            Exit Function
        End If
    End If
    If HasSeveralAreas(given) Then
        ReplyTo = "#VALUE! An argument is a range of several areas. Give one block of cells."
        Exit Function
    End If
    values = ValuesOf(given)
    If HasUncalculated(given, values) Then
        ReplyTo = "#N/A An input has not been calculated yet. Press F9."
    ElseIf prices And ReplayPurpose = TO_PRECOMPUTE Then
        ReplyTo = Ask("enqueue", Array(formulaName, values))
    Else
        ReplyTo = ModelText(formulaName, values)
        If IsEmpty(ReplyTo) Then ReplyTo = Ask("evaluate", Array(formulaName, values, CountsFrom1904()))
    End If
End Function

' The CVErr number of a failed cell's text, such as "#NUM! vol must not be negative"; 0 for anything else.
Public Function FailureNumber(ByRef item As Variant) As Long
    If VarType(item) <> vbString Then Exit Function
    If Left$(item, 1) = "#" Then FailureNumber = ErrorNumber(Split(item, " ")(0))
End Function

Public Function WithoutErrorName(ByVal failure As String) As String
    WithoutErrorName = Mid$(failure, InStr(failure, " ") + 1)
End Function

Private Function IsAllText(ByRef reply As Variant) As Boolean
    Dim item As Variant
    For Each item In reply
        If VarType(item) <> vbString Or FailureNumber(item) <> 0 Then Exit Function
    Next item
    IsAllText = True
End Function

' Excel refuses an array of Variants that holds a text of over 255 characters, such as a model with a curve.
Private Function AsStrings(ByRef reply As Variant) As Variant
    Dim shown() As String, down As Long, across As Long
    ReDim shown(LBound(reply, 1) To UBound(reply, 1), LBound(reply, 2) To UBound(reply, 2))
    For down = LBound(reply, 1) To UBound(reply, 1)
        For across = LBound(reply, 2) To UBound(reply, 2)
            shown(down, across) = reply(down, across)
        Next across
    Next down
    AsStrings = shown
End Function

Private Function WithErrorValues(ByRef reply As Variant) As Variant
    Dim shown() As Variant, down As Long, across As Long
    ReDim shown(LBound(reply, 1) To UBound(reply, 1), LBound(reply, 2) To UBound(reply, 2))
    For down = LBound(reply, 1) To UBound(reply, 1)
        For across = LBound(reply, 2) To UBound(reply, 2)
            shown(down, across) = CellValue(reply(down, across))
        Next across
    Next down
    WithErrorValues = shown
End Function

Private Function CellValue(ByRef item As Variant) As Variant
    If FailureNumber(item) = 0 Then CellValue = item Else CellValue = CVErr(FailureNumber(item))
End Function

Private Function CountsFrom1904() As Boolean
    On Error Resume Next ' A call from VBA has no calling cell, and may have no workbook.
    CountsFrom1904 = ActiveWorkbook.Date1904
    CountsFrom1904 = Application.Caller.Worksheet.Parent.Date1904
End Function

' Excel disables its old Standard toolbar while the wizard is open; xlwings' wrappers test the same.
' Another dialog, such as Goal Seek, might do so too, which is why a single option is always priced.
Private Function InFunctionWizard() As Boolean
    On Error Resume Next
    InFunctionWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
End Function
