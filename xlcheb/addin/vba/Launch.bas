' Starts and ends Python's COM server, through xlwings' DLL.
'
' The command line is fixed when the add-in is built, so no workbook has a say in which program starts.
Option Explicit
Option Private Module

#If Win64 Then
    Private Const DLL_NAME As String = "xlwings64-{xlwings}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{xlwings}.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal activation As Long) As Long
#Else
    Private Const DLL_NAME As String = "xlwings32-{xlwings}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{xlwings}.dll" (ByRef result As Variant, ByVal commandLine As String, ByVal activation As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Function GetCurrentDirectoryW Lib "kernel32" (ByVal size As Long, ByVal buffer As LongPtr) As Long
Private Declare PtrSafe Function SetCurrentDirectoryW Lib "kernel32" (ByVal folder As LongPtr) As Long
Private Declare PtrSafe Function GetEnvironmentVariableW Lib "kernel32" (ByVal variable As LongPtr, ByVal buffer As LongPtr, ByVal size As Long) As Long
Private Declare PtrSafe Function SetEnvironmentVariableW Lib "kernel32" (ByVal variable As LongPtr, ByVal value As LongPtr) As Long

Private Const START_PROCESS As Long = 1
Private Const END_PROCESS As Long = -1
Private Const LAUNCH_ERROR As Long = 1000
Private Const LONGEST_TEXT As Long = 32767 ' Of a folder or of a variable.
Private Const ESCAPED_PREFIX As String = "XLCHEB_ESCAPED_"

Private starts As Long

' Raises an error with the cause if the server does not start.
Public Function StartedServer() As Object
    Dim result As Variant, code As Long, formerFolder As String, pythonFolder As String, copies As Collection
    LoadDll
    starts = starts + 1
    ' Python inherits the current folder, which the user could then neither rename nor delete.
    formerFolder = CurrentFolder()
    pythonFolder = ParentOf(PythonPath())
    SetCurrentDirectoryW StrPtr(pythonFolder)
    Set copies = EscapeEnvironment()
    code = XLPyDLLActivateAuto(result, ServerCommand(), START_PROCESS)
    RemoveVariables copies
    SetCurrentDirectoryW StrPtr(formerFolder)
    If code <> 0 Then Err.Raise LAUNCH_ERROR, , result
    Set StartedServer = result
End Function

' Also ends whatever the server has started.
Public Sub EndServer()
    Dim result As Variant
    On Error GoTo withoutDll
    LoadDll
    XLPyDLLActivateAuto result, ServerCommand(), END_PROCESS
withoutDll:
End Sub

Public Function EnvironmentValue(ByVal variable As String) As String
    Dim buffer As String, length As Long
    buffer = Space$(LONGEST_TEXT)
    length = GetEnvironmentVariableW(StrPtr(variable), StrPtr(buffer), LONGEST_TEXT)
    EnvironmentValue = Left$(buffer, length)
End Function

' -I keeps the current folder off sys.path. The DLL draws a CLSID for each distinct command line, so with
' the count a new server never meets what is left of a dead one's registration.
Private Function ServerCommand() As String
    ServerCommand = """" & PythonPath() & """ -I -m xlcheb.addin $(CLSID) " & starts
End Function

' Comes before each use of the DLL. Once it is loaded by its full path, the Declare above finds it by its
' name. Otherwise Windows would search for that name, in a workbook's folder too.
' It lies beside python.exe or, in a virtual environment, one folder up.
Private Sub LoadDll()
    Dim folder As String, candidate As String, level As Long
    folder = PythonPath()
    For level = 1 To 2
        folder = ParentOf(folder)
        If folder = "" Then Exit For
        candidate = folder & "\" & DLL_NAME
        If LoadLibraryW(StrPtr(candidate)) <> 0 Then Exit Sub
    Next level
    Err.Raise LAUNCH_ERROR, , DLL_NAME & " was not found near " & PythonPath() & ", or may not be loaded."
End Sub

Private Function ParentOf(ByVal fileName As String) As String
    If InStrRev(fileName, "\") > 0 Then ParentOf = Left$(fileName, InStrRev(fileName, "\") - 1)
End Function

Private Function CurrentFolder() As String
    Dim buffer As String, length As Long
    buffer = Space$(LONGEST_TEXT)
    length = GetCurrentDirectoryW(LONGEST_TEXT, StrPtr(buffer))
    CurrentFolder = Left$(buffer, length)
End Function

' The DLL garbles every letter of the environment that is not ASCII, so such a variable gets an escaped
' copy, which xlcheb.addin.environment reads. Returns the copies' names.
Private Function EscapeEnvironment() As Collection
    Dim item As Variant, variable As String, value As String, copyValue As String, copies As Collection
    Set copies = New Collection
    For Each item In VariableNames()
        variable = item
        value = EnvironmentValue(variable)
        copyValue = Escaped(value)
        If copyValue <> value Then
            variable = ESCAPED_PREFIX & variable
            SetEnvironmentVariableW StrPtr(variable), StrPtr(copyValue)
            copies.Add variable
        End If
    Next item
    Set EscapeEnvironment = copies
End Function

' Read in full before any copy is added, or the copies would be copied in turn.
Private Function VariableNames() As Collection
    Dim names As Collection, position As Long, variable As String
    Set names = New Collection
    position = 1
    Do While Environ$(position) <> ""
        variable = Split(Environ$(position), "=")(0)
        If variable <> "" Then names.Add variable
        position = position + 1
    Loop
    Set VariableNames = names
End Function

Private Function Escaped(ByVal value As String) As String
    Dim position As Long, unit As Long, letter As String
    For position = 1 To Len(value)
        letter = Mid$(value, position, 1)
        unit = AscW(letter) And &HFFFF&
        If unit > 126 Or letter = "^" Then letter = "^" & Right$("000" & Hex$(unit), 4)
        Escaped = Escaped & letter
    Next position
End Function

Private Sub RemoveVariables(ByVal variables As Collection)
    Dim item As Variant, variable As String
    For Each item In variables
        variable = item
        SetEnvironmentVariableW StrPtr(variable), 0
    Next item
End Sub
