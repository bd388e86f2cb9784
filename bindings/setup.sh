# Sourced by bindings/test and bindings/bench/run: installs what they need, and enters the checkout and its venv.

cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
# One folder for all builds, inside the checkout and outside it, so that each dependency compiles once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

missing=()
command -v cc >/dev/null || missing+=(build-essential)
command -v java >/dev/null || missing+=(default-jre-headless)
command -v valgrind >/dev/null || missing+=(valgrind)
python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
if ((${#missing[@]})); then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq "${missing[@]}"
fi

[[ -x .venv/bin/pip ]] || python3 -m venv .venv
export VIRTUAL_ENV=$root/.venv PATH=$root/.venv/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1
pip install --quiet --requirement bindings/requirements.txt

# Spark listens on loopback only.
export SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=127.0.0.1 PYSPARK_PYTHON=$root/.venv/bin/python

# install_wheel PROFILE: builds a wheel in $scratch/wheels, and installs it in the venv.
install_wheel() {
    maturin build --quiet --locked --profile "$1" --manifest-path bindings/python/Cargo.toml --out "$scratch/wheels"
    pip install --quiet --force-reinstall --no-deps "$scratch"/wheels/*.whl
}

# compile_c SOURCE OUTPUT FLAGS...
compile_c() {
    cc -std=c11 -O2 -Wall -Wextra -Werror -Ibindings/c/include "$1" -o "$2" "${@:3}" -pthread -lm -ldl
}
