#!/bin/sh
# Distribution Monitor's start script, under its old name: distribution_monitor.sh -p | -e | -i | -d [options]
here=$(dirname "$(readlink -f "$0")")
exec node "$here/dist/cli/main.js" "$@"
