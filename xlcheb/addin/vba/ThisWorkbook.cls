' What the add-in does when Excel starts, and when a workbook opens.
Option Explicit

Private WithEvents host As Application
Private needsDescribing As Boolean

Private Sub Workbook_Open()
    Dim book As Workbook
    Set host = Application
    needsDescribing = Not Described()
    For Each book In Application.Workbooks
        RepairIfMarked book
    Next book
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    RepairIfMarked Wb
End Sub

' Excel refuses the wizard's help while no workbook is visible, as at start-up. If it still does now, the
' add-in itself becomes a visible workbook for a moment. That raises this event again, so it is tried once.
Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If Not needsDescribing Then Exit Sub
    needsDescribing = False
    If Described() Then Exit Sub
    On Error Resume Next
    Me.IsAddin = False
    DescribeFunctions
    Me.IsAddin = True
    Me.Saved = True
End Sub

Private Sub Workbook_BeforeClose(Cancel As Boolean)
    XlchebClearStatus
End Sub

Private Function Described() As Boolean
    On Error GoTo refused
    DescribeFunctions
    Me.Saved = True
    Described = True
refused:
End Function
