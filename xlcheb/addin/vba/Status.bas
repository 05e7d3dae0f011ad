' Long work runs in a Python process of its own. A timer copies its progress to the status bar and
' opens its result, so that Excel stays usable.
Option Explicit
Option Private Module

Private Const SECONDS_BETWEEN_POLLS As Long = 1
Private Const SECONDS_TO_READ_RESULT As Long = 10

Private timerDue As Date
Private timerMacro As String

Public Sub XlchebCancel(ByVal control As Object)
    If IsWorking() Then Report Ask("cancel", Array())
End Sub

Public Sub XlchebPoll()
    timerMacro = ""
    Report Ask("progress", Array())
End Sub

' Also runs when the add-in closes: Excel would open it again for a timer that is still set.
Public Sub XlchebClearStatus()
    If timerMacro <> "" Then Application.StatusBar = False
    StopTimer
End Sub

Public Function IsWorking() As Boolean
    IsWorking = (timerMacro = "XlchebPoll")
End Function

' Shows Python's answer, a row of: still running, a sentence, a workbook to open, and text for a dialog.
' False if it is a failure instead. That leaves the timer alone, because other work may be running.
Public Function Report(ByVal reply As Variant) As Boolean
    If Not IsArray(reply) Then
        If Not IsWorking() Then Application.StatusBar = False
        Warn reply
        Exit Function
    End If
    StopTimer
    Application.StatusBar = Left$("xlcheb: " & reply(0, 1), 255)
    If reply(0, 0) Then
        StartTimer "XlchebPoll", SECONDS_BETWEEN_POLLS
    Else
        StartTimer "XlchebClearStatus", SECONDS_TO_READ_RESULT
    End If
    If reply(0, 2) <> "" Then OpenResult reply(0, 2)
    If reply(0, 3) <> "" Then Tell reply(0, 3)
    Report = True
End Function

Public Sub Tell(ByVal sentence As String)
    MsgBox sentence, vbInformation, "xlcheb"
End Sub

Public Sub Warn(ByVal failure As String)
    MsgBox WithoutErrorName(failure), vbExclamation, "xlcheb"
End Sub

' The event that repairs a workbook as it opens may have been switched off by some macro.
Private Sub OpenResult(ByVal fileName As String)
    On Error GoTo failed
    RepairIfMarked Workbooks.Open(fileName)
    Exit Sub
failed:
    Warn "#VALUE! Excel could not open " & fileName & ". Open it with File > Open. " & Err.Description
End Sub

Private Sub StartTimer(ByVal macro As String, ByVal seconds As Long)
    timerDue = DateAdd("s", seconds, Now)
    timerMacro = macro
    Application.OnTime timerDue, InThisAddin(macro)
End Sub

Private Sub StopTimer()
    On Error Resume Next ' It may have fired already.
    If timerMacro <> "" Then Application.OnTime timerDue, InThisAddin(timerMacro), , False
    timerMacro = ""
End Sub

Public Function InThisAddin(ByVal macro As String) As String
    InThisAddin = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & macro
End Function
