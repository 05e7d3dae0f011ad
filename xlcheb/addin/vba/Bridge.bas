' The line to Python: Ask calls xlcheb.addin.server in the COM server that Launch starts.
Option Explicit
Option Private Module

' After a failed start, a sheet of formulas must not wait for a failed start each.
Private Const SECONDS_BETWEEN_STARTS As Long = 10

Private server As Object
Private startFailure As String
Private nextStart As Date

' The result of a function of xlcheb.addin.server, or a failed cell's text if Python cannot be reached.
Public Function Ask(ByVal procedure As String, ByVal arguments As Variant) As Variant
    Dim attempt As Long, fault As Long, reply As Variant, cause As String
    For attempt = 1 To 2
        If server Is Nothing Then Connect
        If server Is Nothing Then
            Ask = startFailure
            Exit Function
        End If
        fault = FaultOfCall(procedure, arguments, reply, cause)
        If fault = 0 Then
            Ask = reply
            Exit Function
        ElseIf Not MeansDeath(fault) Then
            Ask = "#VALUE! The call did not reach Python. Calculate again, or give smaller ranges. " & cause
            Exit Function
        End If
        Disconnect
    Next attempt
    Ask = "#VALUE! Python stopped during this call. " & WhereToLook() & cause
End Function

' The next call starts a new process, even straight after a failed start.
Public Sub EndPython()
    Disconnect
    nextStart = 0
End Sub

' The server's default member takes one round trip. A member with a name takes another, to look the name up.
Private Function FaultOfCall(ByVal procedure As String, ByRef arguments As Variant, ByRef reply As Variant, ByRef cause As String) As Long
    On Error GoTo failed
    reply = server(procedure, arguments)
    Exit Function
failed:
    cause = Err.Description
    FaultOfCall = Err.Number
End Function

' VBA's "remote server is unavailable", RPC's own code for that, a call cut off, and a disconnected object.
' After any other error Python lives on, and so does its background work.
Private Function MeansDeath(ByVal fault As Long) As Boolean
    MeansDeath = (fault = 462 Or fault = &H800706BA Or fault = &H800706BE Or fault = &H80010108)
End Function

Private Sub Connect()
    If Now < nextStart Then Exit Sub
    On Error GoTo failed
    Set server = StartedServer()
    Exit Sub
failed:
    startFailure = WhyNoStart(Err.Description)
    nextStart = DateAdd("s", SECONDS_BETWEEN_STARTS, Now)
    Disconnect
End Sub

Private Sub Disconnect()
    Set server = Nothing
    EndServer
End Sub

' The DLL's own words are English in every Windows, unlike the cause that it adds.
Private Function WhyNoStart(ByVal cause As String) As String
    If Not FileExists(PythonPath()) Then
        WhyNoStart = "#VALUE! " & PythonPath() & " is missing. Close Excel and double-click xlcheb's install.cmd again."
    ElseIf InStr(cause, "Could not create Python process") > 0 Then
        WhyNoStart = "#VALUE! A security rule keeps Excel from starting Python. Send this to IT: " & RequestToIT() & " " & cause
    Else
        WhyNoStart = "#VALUE! Python did not start. " & WhereToLook() & cause
    End If
End Function

Private Function WhereToLook() As String
    WhereToLook = "Its log is " & EnvironmentValue("LOCALAPPDATA") & "\xlcheb\Logs\server.log. " & _
        "To check the installation, paste this into a Command Prompt: """ & PythonPath() & """ -m xlcheb doctor" & vbLf
End Function

Private Function FileExists(ByVal fileName As String) As Boolean
    On Error Resume Next
    FileExists = (GetAttr(fileName) >= 0)
End Function
