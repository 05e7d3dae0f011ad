' Enters each DC_ formula again, without the path of another PC's add-in: at the ribbon's Repair formulas, and
' when a workbook that xlcheb wrote is opened.
Option Explicit
Option Private Module

Private entered As Long
Private refused As Long
Private firstRefusal As String

Public Sub XlchebRepair(ByVal control As Object)
    Dim reply As Variant, sentence As String
    If ActiveWorkbook Is Nothing Then Exit Sub
    ' Without Python, entering the formulas would replace their stored values with errors.
    reply = Ask("repaired", Array("="))
    If FailureNumber(reply) <> 0 Then
        Warn reply
        Exit Sub
    End If
    RepairWorkbook ActiveWorkbook
    sentence = "DC_ formulas entered again: " & entered & "."
    If refused > 0 Then sentence = sentence & " Left as they were: " & refused & ". Unprotect their " & _
        "sheet, or remove the path before DC_ by hand. The first is " & firstRefusal
    Tell sentence
End Sub

' Excel may show #NAME? for formulas that another program wrote, until they are entered again. xlcheb marks
' its workbooks with a property, which holds its own version and how often that is to be done.
Public Sub RepairIfMarked(ByVal book As Workbook)
    Dim mark As Object, wasSaved As Boolean
    On Error GoTo unmarked
    Set mark = book.CustomDocumentProperties("xlcheb")
    If mark.Value <> "1 once" And mark.Value <> "1 always" Then Exit Sub
    wasSaved = book.Saved
    RepairWorkbook book
    If mark.Value = "1 once" And refused = 0 Then mark.Delete
    book.Saved = wasSaved
unmarked:
End Sub

Private Sub RepairWorkbook(ByVal book As Workbook)
    Dim sheet As Worksheet, defined As Object, calculationMode As Long
    entered = 0
    refused = 0
    calculationMode = Application.Calculation
    On Error GoTo failed
    ' Otherwise each formula would recalculate all that depend on it.
    Application.Calculation = xlCalculationManual
    For Each defined In book.Names
        RepairName defined
    Next defined
    For Each sheet In book.Worksheets
        RepairSheet sheet
    Next sheet
    Application.Calculation = calculationMode
    Exit Sub
failed:
    Refuse "the workbook"
    Application.Calculation = calculationMode
End Sub

Private Sub RepairName(ByVal defined As Object)
    On Error GoTo failed
    If Not MentionsUs(defined.RefersTo) Then Exit Sub
    defined.RefersTo = Repaired(defined.RefersTo)
    entered = entered + 1
    Exit Sub
failed:
    Refuse "the name " & defined.Name
End Sub

' A sheet cannot be read if it is too large, or hides its formulas.
Private Sub RepairSheet(ByVal sheet As Worksheet)
    Dim block As Range, expressions As Variant, down As Long, across As Long
    On Error GoTo failed
    Set block = sheet.UsedRange
    expressions = FormulasOf(block)
    For down = 1 To UBound(expressions, 1)
        For across = 1 To UBound(expressions, 2)
            If MentionsUs(expressions(down, across)) Then RepairCell block.Cells(down, across)
        Next across
    Next down
    Exit Sub
failed:
    Refuse "the whole sheet " & sheet.Name
End Sub

' The cell is bound late, because Excel 2019 has no Formula2 and would not compile.
Private Sub RepairCell(ByVal cell As Object)
    Dim isText As Boolean
    If Not cell.HasFormula Then Exit Sub
    On Error GoTo failed
    If cell.Worksheet.ProtectContents And cell.Locked Then Err.Raise 1004, , "The sheet is protected."
    If cell.HasArray And Not IsSpilled(cell) Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Sub
        cell.CurrentArray.FormulaArray = Repaired(cell.Formula)
    Else
        If cell.Address <> FormulaCell(cell).Address Then Exit Sub
        ' A cell formatted as text would keep the formula as text.
        isText = (cell.NumberFormat = "@")
        If isText Then cell.NumberFormat = "General"
        ' Formula would add an @ to a formula that spills, and cut it to one cell.
        If CanSpill(cell) Then cell.Formula2 = Repaired(cell.Formula2) Else cell.Formula = Repaired(cell.Formula)
        If isText Then cell.NumberFormat = "@"
    End If
    entered = entered + 1
    Exit Sub
failed:
    Refuse cell.Worksheet.Name & "!" & cell.Address(False, False)
End Sub

Private Function CanSpill(ByVal cell As Object) As Boolean
    On Error Resume Next
    CanSpill = (Len(cell.Formula2) > 0)
End Function

Private Function Repaired(ByVal expression As String) As String
    Repaired = Ask("repaired", Array(expression))
    If Left$(Repaired, 1) <> "=" Then Err.Raise 5, , Repaired
End Function

Private Sub Refuse(ByVal place As String)
    If refused = 0 Then firstRefusal = place & ": " & Err.Description
    refused = refused + 1
End Sub
