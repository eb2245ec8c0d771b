# shellcheck shell=sh disable=SC2034
# What the scripts of this folder share. Each takes the build folder, and works in an empty one outside the checkout.
set -eu
sources=$(cd "$(dirname "$0")/../.." && pwd)
build=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM
cd "$work"
unset DESTDIR CMAKE_BUILD_TYPE MAKEFLAGS

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# quietly COMMAND...: shows the output only if it fails.
quietly() { "$@" >"$work/log" 2>&1 || fail "failed: $*" "$(tail -n 60 "$work/log")"; }

# prints TEXT COMMAND...
prints() {
  expected=$1
  shift
  actual=$("$@" 2>&1) || fail "failed: $*" "$actual"
  [ "$actual" = "$expected" ] || fail "$*" "printed:" "$actual" "expected:" "$expected"
}

# build_project SOURCES FOLDER [CMAKE OPTION...]
build_project() {
  project=$1 folder=$2
  shift 2
  quietly cmake -S "$project" -B "$folder" -G Ninja "$@"
  quietly cmake --build "$folder" --parallel 2
}

make_shop() { sqlite3 -bail shop.db <"$sources/examples/shop/shop.sql"; }

# check_referrals PROGRAM: the program of examples/embed, on both databases.
check_referrals() {
  for source in shop.db "$SHOP_URL"; do
    prints 'Bruno spent 110; a gift takes 4 days
Chen spent 44.2; a gift takes 1 day
Dara spent 13.5; no courier goes there' "$1" "$source" Ada
  done
  prints "Ada'), halt, (' brought nobody" "$1" shop.db "Ada'), halt, ('"
}

# check_host FOLDER: the build of host/.
check_host() { prints "libpq: 6, dbcall: 6
SQLite: 6, dbcall: 6
caught: 1 error" "$1/host" "$SHOP_URL" shop.db; }

# check_installation PREFIX: the main job, with nothing but what is installed there.
check_installation() {
  examples=$1/share/doc/dbcall/examples
  # maplist/3 comes from a Prolog library, which is built in.
  for source in shop.db "$SHOP_URL"; do
    prints '{"Loud":["ADA","BRUNO"]}' "$1/bin/dbcall" run "$examples/shop/shop.pl" --db "$source" --format jsonl \
      -q 'setof(_Name, _Total^(spend(_Name, _Total), _Total > 100), _Names), maplist(upcase_atom, _Names, Loud)'
  done
  build_project "$examples/embed" embed -DCMAKE_PREFIX_PATH="$1"
  grep -q "^dbcall_DIR:PATH=$1/" embed/CMakeCache.txt || fail "find_package found another dbcall"
  check_referrals embed/referrals
}
