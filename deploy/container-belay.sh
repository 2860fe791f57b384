#!/bin/sh
# `belay` in the image.
[ "$1" = run ] || exec node /opt/belay/dist/belay.js "$@"

# A container's processes all end with its first. This shell is the first, so that when the gateway dies, its guard
# lives long enough to take the customers' links down.
node /opt/belay/dist/belay.js "$@" &
gateway=$!
trap 'kill -TERM $gateway' TERM INT
trap 'kill -HUP $gateway' HUP
while wait $gateway; status=$?; kill -0 $gateway 2>/dev/null; do :; done
[ $status -eq 0 ] || sleep 1
exit $status
