#!/bin/sh
# Makes sure that the namespace exists, and keeps histories long enough to outlast a migration and the questions after it.
set -eu

namespace=${TEMPORAL_NAMESPACE:-default}
# The server's port opens a while before it can answer.
for _ in $(seq 60); do
  if temporal operator namespace describe --namespace "$namespace" >/dev/null 2>&1; then
    exec temporal operator namespace update --namespace "$namespace" --retention 90d
  fi
  temporal operator namespace create --namespace "$namespace" --retention 90d && exit
  sleep 2
done
echo "The namespace $namespace could not be created. See: docker compose logs temporal" >&2
exit 1
