@echo off
rem Sets xlcheb up for this user, by double click. It finds a Python and hands over to quickstart.py.
rem No blocks in brackets and no delayed expansion, which a path with ) or ! would break.
setlocal DisableDelayedExpansion
title Installing xlcheb
rem A python.exe that happens to lie in the current folder must not run.
set "NoDefaultCurrentDirectoryInExePath=1"
set "RESULT=1"
if not exist "%~dp0..\pyproject.toml" goto zipped

rem Each candidate is run, because Windows ships a python.exe that only advertises the Store.
set "PYTHON="
for %%P in ("py -3" "python" "py -3.13" "py -3.12" "py -3.11") do if not defined PYTHON call :try %%P
if not defined PYTHON goto missing

%PYTHON% "%~dp0quickstart.py"
set "RESULT=%ERRORLEVEL%"
goto finish

:try
%~1 -I "%~dp0quickstart.py" check <nul >nul 2>&1
if "%ERRORLEVEL%"=="0" set "PYTHON=%~1"
exit /b

:zipped
echo The rest of xlcheb is not beside this file. If you opened it inside a zip,
echo right-click the zip, choose Extract All, and run installer\install.cmd from there.
goto finish

:missing
echo xlcheb needs 64-bit Python 3.11 or newer, and none was found.
echo The Python of the Microsoft Store will not do: Excel cannot see what it installs.
echo.
echo  1. Get the 64-bit Windows installer from https://www.python.org/downloads/windows/
echo  2. Run it. Tick "Add python.exe to PATH". Untick "Use admin privileges" if you have none.
echo  3. Double-click install.cmd again.

:finish
echo.
pause
exit /b %RESULT%
