# shellcheck shell=bash
# For scripts that run programs through a server. What they list in `started` is ended on exit.

started=()
trap 'kill "${started[@]}" 2>/dev/null || true; wait' EXIT

fail() {
  echo "${0##*/}: $*" >&2
  exit 1
}

# await_line PID FILE PREFIX prints the rest of the first line of FILE that starts with PREFIX.
await_line() {
  local line
  for _ in {1..600}; do
    line=$(sed -n "s/^$3//p" "$2" | head -n 1)
    [[ -n $line ]] && echo "$line" && return
    kill -0 "$1" 2>/dev/null || break
    sleep 0.1
  done
  return 1
}

# start_server LOG starts one on lavapipe, and sets `address`.
start_server() {
  : >"$1"
  VK_DRIVER_FILES=$PWD/build/deps/lavapipe.json \
    build/release/bin/vkremote-server --listen 127.0.0.1:0 2>"$1" &
  started+=($!)
  # shellcheck disable=SC2034 # the caller reads it
  address=$(await_line $! "$1" "vkremote-server: listening on ") ||
    fail "the server did not start. See $1"
}
