@echo off
rem Installs or upgrades xlcheb for this user, from the offline zip. An argument gives another folder.
rem No blocks in brackets and no delayed expansion, which a path with ) or ! would break.
setlocal DisableDelayedExpansion
title Installing xlcheb
set "RESULT=1"
if not exist "%~dp0python\python.exe" goto zipped
"%~dp0python\python.exe" -I -B -c "import xlcheb_setup"
if not "%ERRORLEVEL%"=="0" goto blocked

"%~dp0python\python.exe" -I -B -u -m xlcheb_setup.install %*
set "RESULT=%ERRORLEVEL%"
goto finish

:zipped
echo The rest of xlcheb is not beside this file. If you opened it inside the zip,
echo right-click the zip, choose Extract All, and run install.cmd from there.
goto finish

:blocked
echo The Python in this folder did not start. It needs 64-bit Windows 10 or newer.
echo Extract the whole zip again. If a security rule blocked it, send docs\it.md to IT.

:finish
echo.
pause
exit /b %RESULT%
