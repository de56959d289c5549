#!/bin/sh
# Removes one lab once its standard input closes, which happens however the lab's owner ends, SIGKILL included.
# Usage: reaper.sh NAMESPACE_PREFIX DIRECTORY
prefix=${1:?} directory=${2:?}
cat >/dev/null
for namespace in $(ip netns list | cut -d' ' -f1 | grep "^$prefix-"); do
  ip netns pids "$namespace" | xargs -r kill -KILL 2>/dev/null
  ip netns delete "$namespace"
done
rm -rf "$directory"
