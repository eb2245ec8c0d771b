# What the benchmarks share. One that starts PostgreSQL calls stop_postgres when it exits.
server=''

fail() {
  echo "$0: $1" >&2
  exit "${2:-1}"
}

median() { sort -n "$1" | awk '{ values[NR] = $1 } END { print values[int((NR + 1) / 2)] }'; }

# PostgreSQL refuses to run as root.
as_server() { if ((EUID == 0)); then (cd / && runuser -u postgres -- "$@"); else "$@"; fi; }

# Starts a throwaway server on a private socket, and sets `postgres` to its address. False if none is installed.
start_postgres() {
  server_programs=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
  [[ -x $server_programs/initdb ]] || return 1
  server=$(as_server mktemp -d)
  as_server "$server_programs/initdb" -D "$server/data" -N -A trust -U postgres -E UTF8 --locale=C.UTF-8 >/dev/null &&
    as_server "$server_programs/pg_ctl" -D "$server/data" -l "$server/log" -w start \
      -o "-k '$server' -p 5432 -c listen_addresses= -c fsync=off" >/dev/null || fail "PostgreSQL did not start"
  postgres="postgresql:///postgres?host=$server&port=5432&user=postgres"
}

stop_postgres() {
  [[ -n $server ]] || return 0
  as_server "$server_programs/pg_ctl" -D "$server/data" -m immediate stop >/dev/null || true
  rm -rf "$server"
  server=''
}
