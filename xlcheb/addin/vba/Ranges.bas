' The arguments of a worksheet function, as ranges and as the plain values that go to Python.
Option Explicit
Option Private Module

Public Sub EmptyTheOmitted(ByRef given As Variant)
    Dim position As Long
    For position = LBound(given) To UBound(given)
        If IsMissing(given(position)) Then given(position) = Empty
    Next position
End Sub

' Value2 gives dates as serial numbers and does not round currencies. Python would have to read a Range
' back over COM, cell formats and all.
Public Function ValuesOf(ByRef given As Variant) As Variant
    Dim values() As Variant, position As Long, height As Long
    ReDim values(LBound(given) To UBound(given))
    height = WholeColumnHeight(given)
    For position = LBound(given) To UBound(given)
        If IsWholeColumn(given(position)) Then
            values(position) = given(position).Resize(height).Value2
        ElseIf IsObject(given(position)) Then
            values(position) = given(position).Value2
        Else
            values(position) = given(position)
        End If
    Next position
    ValuesOf = values
End Function

' Whole columns are cut to one height, so that their rows still pair up across sheets, and to no fewer
' than two rows, because a single row would broadcast.
Public Function WholeColumnHeight(ByRef given As Variant) As Long
    Dim position As Long, height As Long, filled As Long
    height = 2
    For position = LBound(given) To UBound(given)
        If IsWholeColumn(given(position)) Then
            filled = LastFilledRow(given(position))
            If filled > height Then height = filled
        End If
    Next position
    WholeColumnHeight = height
End Function

' Not End(xlUp), which skips rows hidden by a filter. Not the used range alone, which the formula's own
' spilled result would lengthen at each calculation.
Private Function LastFilledRow(ByVal block As Range) As Long
    Dim used As Range, values As Variant, down As Long, across As Long
    Set used = block.Worksheet.UsedRange
    down = used.Row + used.Rows.Count - 1
    If down < 2 Then Exit Function
    values = block.Resize(down).Value2
    For down = UBound(values, 1) To 1 Step -1
        For across = 1 To UBound(values, 2)
            If Not IsEmpty(values(down, across)) Then
                LastFilledRow = down
                Exit Function
            End If
        Next across
    Next down
End Function

Public Function IsWholeColumn(ByRef item As Variant) As Boolean
    If IsObject(item) Then IsWholeColumn = (item.Rows.Count = item.Worksheet.Rows.Count)
End Function

' A range of dividends or of dates serves one option, and so do a model's two columns of labels and values.
Public Function HasSeveralOptions(ByVal formulaName As String, ByRef given As Variant) As Boolean
    Dim position As Long, role As String
    For position = LBound(given) To UBound(given)
        If IsObject(given(position)) Then
            If given(position).CountLarge > 1 Then
                role = Mid$(ArgumentRoles(formulaName), position + 1, 1)
                If role = "m" And given(position).Columns.Count <> 2 Then role = "o"
                If role = "o" Then HasSeveralOptions = True
            End If
        End If
    Next position
End Function

' Excel may call a function before the cells that it reads are calculated. They arrive as Empty, which no
' calculated formula ever is. Excel drops the answer, and calls again when they are ready.
Public Function HasUncalculated(ByRef given As Variant, ByRef values As Variant) As Boolean
    Dim position As Long
    For position = LBound(given) To UBound(given)
        If IsObject(given(position)) Then
            If IsArray(values(position)) Then
                HasUncalculated = HasEmptyFormula(given(position), values(position))
            ElseIf IsEmpty(values(position)) Then
                HasUncalculated = MayHoldFormulas(given(position))
            End If
            If HasUncalculated Then Exit Function
        End If
    Next position
End Function

Private Function HasEmptyFormula(ByVal block As Range, ByRef values As Variant) As Boolean
    Dim down As Long, across As Long
    If Not MayHoldFormulas(block) Then Exit Function
    For down = 1 To UBound(values, 1)
        For across = 1 To UBound(values, 2)
            If IsEmpty(values(down, across)) Then HasEmptyFormula = MayHoldFormulas(block.Cells(down, across))
            If HasEmptyFormula Then Exit Function
        Next across
    Next down
End Function

' Both properties are Null where only some cells qualify. Excel 2019 has no HasSpill, so it is bound late.
Private Function MayHoldFormulas(ByVal block As Object) As Boolean
    Dim filled As Variant, spilled As Variant
    filled = False
    spilled = False
    On Error Resume Next
    filled = block.HasFormula
    spilled = block.HasSpill
    If IsNull(filled) Or IsNull(spilled) Then MayHoldFormulas = True Else MayHoldFormulas = filled Or spilled
End Function

' Value2 would read the first area and drop the others.
Public Function HasSeveralAreas(ByRef given As Variant) As Boolean
    Dim position As Long
    For position = LBound(given) To UBound(given)
        If IsObject(given(position)) Then
            If given(position).Areas.Count > 1 Then HasSeveralAreas = True
        End If
    Next position
End Function
