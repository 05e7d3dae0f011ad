@echo off
rem Removes the add-in and this installation, by double click. Workbooks that were changed stay.
setlocal DisableDelayedExpansion
title Removing xlcheb
set "HERE=%~dp0"
echo This removes xlcheb from Excel and from "%HERE%". To keep it, close this window.
pause
rem Windows does not delete the current folder.
cd /d "%SystemRoot%"
"%HERE%python\python.exe" -I -m xlcheb uninstall
if not "%ERRORLEVEL%"=="0" goto failed
"%HERE%python\python.exe" -I -m xlcheb_setup.remove
if not "%ERRORLEVEL%"=="0" goto failed
rmdir /s /q "%HERE%python"
if exist "%HERE%python" goto busy

rem The record stays beside the user's workbooks, so that the folder can be installed into again.
if exist "%HERE%workbooks" echo Your own workbooks stay in "%HERE%workbooks".
if not exist "%HERE%workbooks" del "%HERE%xlcheb-install.json"
echo xlcheb is removed, with its Python. To be rid of the cache too, delete "%LOCALAPPDATA%\xlcheb".
pause
rem cmd reads a batch file line by line, so it must end on the line that deletes this file.
del "%HERE%uninstall.cmd" & rmdir "%HERE%" 2>nul & exit 0

:busy
echo Some files are in use. Close every xlcheb command, then delete "%HERE%python" by hand.

:failed
echo.
pause
exit /b 1
