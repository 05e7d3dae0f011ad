@echo off
rem Checks this installation, by double click.
setlocal DisableDelayedExpansion
title Checking xlcheb
"%~dp0python\python.exe" -I -m xlcheb doctor
set "RESULT=%ERRORLEVEL%"
echo.
pause
exit /b %RESULT%
