@echo off
rem Sets the add-in up, by double click, if Excel was open or had never run when xlcheb was installed.
setlocal DisableDelayedExpansion
title Setting xlcheb up in Excel
"%~dp0python\python.exe" -I -m xlcheb install
set "RESULT=%ERRORLEVEL%"
echo.
pause
exit /b %RESULT%
