#!/bin/sh
# Stands in front of the real built-in R3load, to record its runs and to hold it up or break it on order.
# A job is named like "import.ORDERS-1__TPI", and an order is a file "ORDER.JOB" in $GATE.
if [ -e "$GATE/watch-overlap" ]; then
  # R3load inherits the descriptor, so the lock lasts as long as either process does.
  case $1 in -ctf) package=${5%.TSK} ;; *) package=${2%.cmd} ;; esac
  case $1$2 in -e* | -ctfE) phase=export ;; *) phase=import ;; esac
  exec 8>"$GATE/lock.$phase.$package" 9>"$GATE/lock.${package%__TPI}"
  # An import that was told of its running export may work beside that, and beside nothing else.
  { flock -n 8 && { [ -n "$DISTMON_DUMP_IS_GROWING" ] || flock -n 9; }; } || echo "overlap $package $$" >>"$GATE/calls"
fi
case $1 in
  -e) job=export.${2%.cmd} ;;
  -i) job=import.${2%.cmd} ;;
  *) exec "$GATE_NODE" "$GATE_R3LOAD" "$@" ;;
esac
echo "start $job $$ $PWD" >>"$GATE/calls"
while [ -e "$GATE/hold.$job" ]; do sleep 0.05; done

if [ -e "$GATE/fail.$job" ]; then
  cat "$GATE/fail.$job" >>"${2%.cmd}.log"
  status=2
elif [ -e "$GATE/crash.$job" ]; then
  CRASH_AT=$(cat "$GATE/crash.$job")
  rm "$GATE/crash.$job"
  CRASH_AT=$CRASH_AT "$GATE_NODE" --import "$(dirname "$0")/crash-before-status.js" "$GATE_R3LOAD" "$@"
  status=$?
else
  "$GATE_NODE" "$GATE_R3LOAD" "$@"
  status=$?
fi
echo "end $job $$ $status" >>"$GATE/calls"
exit $status
