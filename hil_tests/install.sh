#!/usr/bin/env bash
# Installs Lineclear outside the checkout, from a built wheel and from a git URL, and runs it there.
# An argument names the Python to install on, in place of the checkout's own.
# It fetches the dependencies, so it is a step of .ci/run and not a part of `make test`.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=$("${1:-$checkout/.venv/bin/python}" -c 'import sys; print(sys.executable)')
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$checkout/.venv/bin/python" -m build --outdir dist "$checkout" >/dev/null
for source in dist/*.whl "git+file://$checkout"; do
  echo "From $source, on $("$python" --version):"
  rm -rf venv out
  "$python" -m venv venv
  venv/bin/pip install --quiet "$source"
  venv/bin/python -c 'import importlib.util as u; assert u.find_spec("pytest_lineclear")'
  venv/bin/lineclear demo --headless --trains 3 | tail -n 1
  for what in examples firmware systemd; do
    venv/bin/lineclear export "$what" "out/$what" >/dev/null
  done
  venv/bin/lineclear test out/examples | tail -n 1
  venv/bin/lineclear table out/examples/double-line.toml --html | tail -n 1
  venv/bin/lineclear check out/examples/three-on-one-pi.toml | tail -n 1
done
