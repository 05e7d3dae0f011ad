@echo off
rem The xlcheb command of this installation, for a command prompt.
setlocal DisableDelayedExpansion
"%~dp0python\python.exe" -I -m xlcheb %*
exit /b %ERRORLEVEL%
