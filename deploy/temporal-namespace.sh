#!/bin/sh
# Makes sure that the namespace exists, and keeps histories long enough to outlast a migration and the questions after it.
set -eu

namespace=${TEMPORAL_NAMESPACE:-default}
# The server's port opens a while before it can answer, and a new namespace takes a while to be known.
for _ in $(seq 60); do
  for action in update create; do
    said=$(temporal operator namespace "$action" --namespace "$namespace" --retention 90d 2>&1) && exec echo "$said"
  done
  sleep 2
done
echo "The namespace $namespace could not be set up: $said" >&2
exit 1
