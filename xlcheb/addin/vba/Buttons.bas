' The ribbon's buttons, but for Precompute, Cancel and Repair formulas.
Option Explicit
Option Private Module

Public Sub XlchebSurfaceReport(ByVal control As Object)
    StartReport "surface"
End Sub

Public Sub XlchebChainReport(ByVal control As Object)
    StartReport "chain"
End Sub

Public Sub XlchebBookReport(ByVal control As Object)
    StartReport "book"
End Sub

Public Sub XlchebExamples(ByVal control As Object)
    Report Ask("start_examples", Array())
End Sub

Public Sub XlchebCheck(ByVal control As Object)
    Report Ask("start_check", Array())
End Sub

Public Sub XlchebHelp(ByVal control As Object)
    Dim reply As Variant
    reply = Ask("write_help", Array())
    On Error GoTo failed
    If FailureNumber(reply) = 0 Then ThisWorkbook.FollowHyperlink reply Else Warn reply
    Exit Sub
failed:
    Warn "#VALUE! No browser could be started. Open " & reply & " yourself."
End Sub

Public Sub XlchebExplain(ByVal control As Object)
    If TypeName(Selection) <> "Range" Then
        Tell "Select the cell with the error, then press Explain error."
    ElseIf Not IsError(ActiveCell.Value2) Then
        Tell ActiveCell.Address(False, False) & " holds no error."
    ElseIf CLng(ActiveCell.Value2) = xlErrName And IsOurs(ActiveCell) Then
        Tell "Excel does not know a name in this formula or in a cell that it reads. If the workbook " & _
            "comes from another PC or program, press Repair formulas. Otherwise check the spelling."
    Else
        Tell ActiveCell.Address(False, False) & ": " & Answer_DC_WHY(ActiveCell)
    End If
End Sub

Private Function IsOurs(ByVal cell As Range) As Boolean
    On Error Resume Next ' A protected sheet may hide its formulas, and DC_WHY then says so.
    IsOurs = HasOurFormula(FormulaCell(cell))
End Function

Public Sub XlchebCache(ByVal control As Object)
    Dim reply As Variant
    reply = Ask("describe_cache", Array())
    If FailureNumber(reply) = 0 Then
        If MsgBox(reply, vbQuestion + vbYesNo + vbDefaultButton2, "xlcheb") <> vbYes Then Exit Sub
        reply = Ask("clear_cache", Array())
    End If
    If FailureNumber(reply) = 0 Then Tell reply Else Warn reply
End Sub

Public Sub XlchebRestart(ByVal control As Object)
    ' Cancelling also removes the work's temporary files.
    If IsWorking() Then Ask "cancel", Array()
    XlchebClearStatus
    EndPython
    Report Ask("greet", Array())
End Sub

' One selected cell stands for the block of filled cells around it.
Private Sub StartReport(ByVal kind As String)
    Dim block As Range
    On Error GoTo failed
    If TypeName(Selection) = "Range" Then
        If Selection.Areas.Count = 1 Then Set block = Selection
    End If
    If Not block Is Nothing Then
        If block.CountLarge = 1 Then Set block = block.CurrentRegion
        Set block = Intersect(block, block.Worksheet.UsedRange)
    End If
    If Not block Is Nothing Then
        If block.CountLarge > 1 Then
            Report Ask("start_report", Array(kind, WithDates(block)))
            Exit Sub
        End If
    End If
    Tell "Select one block of cells with the inputs of the " & kind & " report. Help shows its layout."
    Exit Sub
failed:
    Warn "#VALUE! The selection could not be read. Select fewer cells. " & Err.Description
End Sub

' Value knows which cells are dates, in either date system, but it rounds currencies. Value2 does neither.
Private Function WithDates(ByVal block As Range) As Variant
    Dim values As Variant, typed As Variant, down As Long, across As Long
    values = block.Value2
    typed = block.Value
    For down = 1 To UBound(values, 1)
        For across = 1 To UBound(values, 2)
            If VarType(typed(down, across)) = vbDate Then values(down, across) = typed(down, across)
        Next across
    Next down
    WithDates = values
End Function
