#!/bin/sh
# Stands in for R3load in the scheduling benchmarks. It moves no rows: it writes the files that R3load would write, and
# sleeps as long as $TIMES/PACKAGE.PHASE says. It is a shell script so that it takes little of the machine.
if [ "$1" = -ctf ]; then
  while read -r key table; do
    [ "$key" = tab: ] || continue
    if [ "$2" = E ]; then echo "D $table E xeq"; else echo "T $table C xeq" && echo "D $table I xeq"; fi
  done <"$3" >"$5"
  exit
fi

package=${2%.cmd}
[ "$1" = -e ] && phase=export || phase=import
echo "$phase $package" >>"$CALLS"
if [ -e "$TIMES/$package.$phase" ]; then
  read -r seconds <"$TIMES/$package.$phase"
  sleep "$seconds"
fi
while read -r key value _; do [ "$key" = dir: ] && toc=${value#\"}; done <"$2"

tasks='' tables='' log=''
while read -r type table action _; do
  tasks="$tasks$type $table $action ok\n"
  [ "$type" = D ] || continue
  tables="${tables}tab: $table\neot: #7 rows 20260101000000\n"
  log="$log(IMP) INFO: import of $table completed (7 rows) #20260101000000\n"
done <"$package.TSK"
if [ $phase = export ]; then printf %b "$tables" >"${toc%\"}"; else printf %b "$log" >>"$package.log"; fi
printf %b "$tasks" >"$package.TSK"
