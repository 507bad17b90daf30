#!/bin/sh
# Work that can stop and carry on: it prints the squares of 1 to N, five a second.
#
#   squares.sh STATE N      works, and at SIGTERM saves how far it is in the file STATE
#   squares.sh STATE stop   asks that work to stop, and waits until it has
set -eu
state=$1

if [ "$2" = stop ]; then
	# Without the file, the work is about to begin or has ended.
	[ -e "$state.pid" ] || sleep 3
	pid=$(cat "$state.pid" 2>/dev/null) || exit 0
	kill "$pid"
	while [ -e "$state.pid" ] && kill -0 "$pid" 2>/dev/null; do sleep 0.2; done
	exit 0
fi

done=0
if [ -e "$state" ]; then done=$(cat "$state"); fi

# A signal only sets a flag, so that no step is cut in half.
stopping=
trap 'stopping=yes' TERM INT HUP PIPE
trap 'echo "$done" >"$state.new" && mv "$state.new" "$state"; rm -f "$state.pid"' EXIT
echo $$ >"$state.pid"

while [ -z "$stopping" ] && [ "$done" -lt "$2" ]; do
	next=$((done + 1))
	echo "$next squared is $((next * next))"
	done=$next
	sleep 0.2
done
