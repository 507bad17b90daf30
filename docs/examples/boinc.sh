#!/bin/sh
# Lets the BOINC client on a host compute for as long as this script runs: boinc.sh HOST
# Set the client's own mode to "never" first. It goes back to that two minutes after it last heard from this script.
set -eu
host=$1

trap 'boinccmd --host "$host" --set_run_mode never; exit' TERM INT HUP
while boinccmd --host "$host" --set_run_mode always 120; do
	sleep 30 &
	wait $!
done
exit 1
