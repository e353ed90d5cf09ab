@echo off
rem Distribution Monitor's start script, under its old name: distribution_monitor.bat -p, -e, -i or -d [options]
node "%~dp0dist\cli\main.js" %*
exit /b %errorlevel%
