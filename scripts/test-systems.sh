#!/bin/bash
# Builds the last commit for other systems and as packages, runs the sample patient in each, and checks
# that its findings agree with those of build/. It is no part of CI, and needs root on Debian 12.
# Usage: scripts/test-systems.sh SYSTEM [CTEST OPTION...]
#   conda           the quick start and the tests, as a plain user of a bare system. Needs micromamba
#   conda-package   the recipe, installed in an environment of its own. Needs rattler-build
#   debian13        the tests, in a root made by debootstrap
#   arm             the model's tests under qemu-user. Needs g++-aarch64-linux-gnu
#   deb             build/'s package, unpacked elsewhere
#   git             a clone from a local URL, installed and then removed
# All work is kept for the next time in LUNGTWIN_SYSTEMS, by default build-systems/.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh
top=$PWD
work=${LUNGTWIN_SYSTEMS:-$top/build-systems}
small=(--quiet --set=treegrow.units=2000)

check_out() {
    [[ -d $1/.git ]] || git clone --quiet --no-checkout "file://$top" "$1"
    git -C "$1" fetch --quiet "file://$top" HEAD
    git -C "$1" checkout --quiet --force --detach FETCH_HEAD
}

# Usage: run_sample CASE PROGRAMS [COMMAND THAT RUNS A PROGRAM...]
run_sample() {
    "${@:3}" rm -rf "$1"
    "${@:3}" "$2/lungtwin" --version
    "${@:3}" "$2/lungtwin-sample" "$1" --quiet
    "${@:3}" "$2/lungtwin" run "$1" "${small[@]}"
}

make_reference() {
    [[ $work/reference/out/report/index.html -nt build/bin/lungtwin ]] || run_sample "$work/reference" build/bin
}

compare() {
    make_reference
    /usr/bin/python3 scripts/compare_findings.py "$work/reference" "$1"
}

make_root() {
    [[ -x $1/usr/bin/apt-get ]] || debootstrap --variant=minbase trixie "$1"
    check_out "$1/checkout"
}

# Usage: inside ROOT USER-ID COMMAND... Its mounts end with the command.
inside() {
    # shellcheck disable=SC2016
    unshare --mount sh -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && exec "$@"' "$1" \
        chroot --userspec="$2:$2" "$1" env -i HOME=/home PATH=/usr/local/bin:/usr/sbin:/usr/bin "${@:3}"
}

# A root without a compiler or a library shows that the environment needs nothing of the system.
system_conda() {
    local root=$work/conda user=1000
    [[ ! -d $root/checkout ]] || chown -R 0:0 "$root/checkout"
    make_root "$root"
    install -D "$(command -v micromamba)" "$root/usr/local/bin/micromamba"
    install -D -m 644 {,"$root"}/etc/ssl/certs/ca-certificates.crt
    chown -R $user:$user "$root/checkout"
    chown $user:$user "$root/home"
    local as_user=(inside "$root" "$user" LUNGTWIN_ENV=/home/env)
    "${as_user[@]}" /checkout/scripts/quickstart.sh
    run_sample /home/case /checkout/build/bin "${as_user[@]}"
    compare "$root/home/case"
    "${as_user[@]}" /checkout/scripts/test.sh "$@"
}

system_conda-package() {
    local folder=$work/conda-package
    check_out "$folder/source"
    rm -rf "$folder/channel" "$folder/env"
    rattler-build build --recipe "$folder/source/packaging/conda" --output-dir "$folder/channel"
    "$(find_conda)" create --yes --prefix "$folder/env" --override-channels \
        --channel "file://$folder/channel" --channel conda-forge lungtwin
    run_sample "$folder/case" "$folder/env/bin"
    compare "$folder/case"
}

system_debian13() {
    local root=$work/debian13
    make_root "$root"
    inside "$root" 0 /checkout/scripts/test.sh --build-only
    run_sample /home/case /checkout/build/bin inside "$root" 0
    compare "$root/home/case"
    inside "$root" 0 /checkout/scripts/test.sh "$@"
}

# With lists of its own, so that the system's apt does not learn of ARM.
unpack_arm_packages() {
    local apt=$work/arm/apt package
    local options=(-o APT::Architecture=arm64 -o APT::Architectures=arm64 -o "Dir::State::lists=$apt/lists"
        -o "Dir::State::status=$apt/status" -o "Dir::Cache=$apt" -o APT::Sandbox::User="$(id -un)")
    mkdir -p "$apt/lists/partial"
    touch "$apt/status"
    apt-get -q "${options[@]}" update
    (cd "$apt" && apt-get -q "${options[@]}" download libgsl-dev libgsl27 libgslcblas0 libcmocka-dev libcmocka0 \
        libyaml-dev libyaml-0-2 nettle-dev libnettle8 libpng-dev libpng16-16 zlib1g-dev zlib1g libdeflate-dev \
        libdeflate0 liblzma-dev liblzma5 libnifti2-dev libvtk9-dev libvtk9.1 libexpat1 liblz4-1 \
        libdouble-conversion3 libtbb12 libpugixml1v5)
    for package in "$apt"/*.deb; do
        dpkg-deb --extract "$package" "$apt/unpacked"
    done
    mv "$apt/unpacked" "$1"
}

# The portable kernel must multiply, and take roots, on vector registers. What stays scalar is done once
# for all lanes.
check_vectors() {
    local object
    for object in "$1"/lib/model/CMakeFiles/lt_*_portable.dir/vector/*.o; do
        aarch64-linux-gnu-objdump --disassemble --no-show-raw-insn "$object" | awk -v name="${object##*CMakeFiles/}" '
            $2 ~ /^f(mul|mla|mls|madd|msub|sqrt)$/ { all++; vector += $3 ~ /^v/ }
            END { printf "%s: %d of %d products and roots are of vectors\n", name, vector, all
                  exit vector <= 0.8 * all }'
    done
}

# Emulation is slow, so the fit is taken as it is, and there is one short run.
compare_on_arm() {
    local folder=$1 stage
    local run=('--set=simulate.runs={short: [{pressure_control: {peep_mbar: 14, peak_mbar: 26, breaths: 4}}]}')
    make_reference
    rm -rf "$folder/case" "$folder/native"
    cp -R "$work/reference" "$folder/case"
    cp -R "$work/reference" "$folder/native"
    build/bin/lungtwin-simulate "$folder/native" "${small[@]}" "${run[@]}"
    for stage in treegrow simulate; do
        qemu-aarch64 -L /usr/aarch64-linux-gnu "$folder/build/bin/lungtwin-$stage" "$folder/case" \
            "${small[@]}" "${run[@]}" --threads=1
    done
    /usr/bin/python3 scripts/compare_findings.py "$folder/native" "$folder/case"
}

system_arm() {
    local folder=$work/arm
    [[ -d $folder/packages ]] || unpack_arm_packages "$folder/packages"
    check_out "$folder/source"
    cmake -S "$folder/source/tests/arm" -B "$folder/build" -G Ninja -DPACKAGES="$folder/packages"
    cmake --build "$folder/build"
    check_vectors "$folder/build"
    compare_on_arm "$folder"
    ctest --test-dir "$folder/build" --parallel "$(nproc)" --output-on-failure --no-tests=error "$@"
}

system_deb() {
    rm -rf "$work/deb"
    cpack --config build/CPackConfig.cmake -B "$work/deb"
    dpkg-deb --extract "$work"/deb/lungtwin_*.deb "$work/deb/root"
    run_sample "$work/deb/case" "$work/deb/root/usr/bin"
    compare "$work/deb/case"
}

system_git() {
    local folder=$work/git
    rm -rf "$folder"
    git clone --quiet "file://$top" "$folder/source"
    cmake -S "$folder/source" -B "$folder/source/build" -G Ninja -DBUILD_TESTING=OFF
    cmake --build "$folder/source/build"
    cmake --install "$folder/source/build" --prefix "$folder/prefix" >/dev/null
    rm -rf "$folder/source"
    run_sample "$folder/case" "$folder/prefix/bin"
    compare "$folder/case"
}

declare -F "system_${1:-}" >/dev/null || stop "$(sed -n '4,11s/^# //p' scripts/test-systems.sh)"
[[ -x build/bin/lungtwin ]] || stop "build/ is what the others are compared with. Run scripts/test.sh first."
mkdir -p "$work"
"system_$1" "${@:2}"
echo "$1 passed."
