# Sourced by the other scripts. Each need_* function installs what is missing and nothing else.
# System packages come from apt; other tools go into .tools, inside the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

tools=$PWD/.tools
go_version=1.26.8
export PATH=$tools/bin:$tools/go/bin:$tools/node_modules/.bin:$PATH

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

is_installed() {
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

need_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so these or their equivalents must be installed already: $*" >&2
    return
  fi
  local missing=()
  for package; do is_installed "$package" || missing+=("$package"); done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# at_least WANTED FOUND compares versions.
at_least() {
  [ "$(printf '%s\n' "$1" "$2" | sort -V | head -n 1)" = "$1" ]
}

need_go() {
  local found
  found=$(go env GOVERSION 2>/dev/null || true)
  at_least "go${go_version%.*}" "$found" && return
  # Debian's Go is too old to build cipd, but it can fetch and verify a newer one, which is a Go module.
  [ -n "$found" ] || need_packages golang-go ca-certificates
  local module
  module=golang.org/toolchain@v0.0.1-go$go_version.$(go env GOOS)-$(go env GOARCH)
  echo "Installing Go $go_version into .tools" >&2
  (cd / && GOFLAGS='' go mod download "$module")
  mkdir -p "$tools"
  cp -R "$(go env GOMODCACHE)/$module" "$tools/go"
  chmod -R u+w "$tools/go"
  chmod -R +x "$tools/go/bin" "$tools/go/pkg/tool"
  hash -r
}

build_packages=(gcc libc6-dev pkg-config libgl-dev libegl-dev libxcursor-dev libxrandr-dev libxinerama-dev libxi-dev
  libxxf86vm-dev libegl-mesa0 libgl1-mesa-dri libcharls2 libopenjp2-7)
test_packages=(git curl jq dcmtk dcm2niix mrtrix3 dicom3tools orthanc orthanc-dicomweb
  chromium-headless-shell xvfb xauth fonts-dejavu-core fonts-inter python3 python3-nibabel python3-pydicom python3-scipy)

need_compiler() {
  need_packages "${build_packages[@]}"
  need_go
}

need_node() {
  command -v npm >/dev/null || need_packages nodejs npm
  at_least v20 "$(node --version)" || npm install --prefix "$tools" --no-audit --no-fund node@22
  hash -r
  [ ui/node_modules/.package-lock.json -nt ui/package-lock.json ] || (cd ui && npm ci --no-audit --no-fund)
}

# OHIF's package holds the built viewer, so its dependencies are left out.
need_viewers() {
  local version=3.13.2 sum=b189d3963bfc58e9394a9db8c7be75d07beb029ec211dbb126d47b62969dd3f1
  need_packages iproute2
  [ ui/viewers/node_modules/.package-lock.json -nt ui/viewers/package-lock.json ] ||
    (cd ui/viewers && npm ci --no-audit --no-fund --ignore-scripts)
  [ "$(cat "$tools/ohif/version" 2>/dev/null)" != $version ] || return 0
  rm -rf "$tools/ohif"
  mkdir -p "$tools/ohif"
  (
    cd "$tools/ohif"
    npm pack --silent "@ohif/app@$version" >/dev/null
    sha256sum --check --quiet <<<"$sum  ohif-app-$version.tgz"
    tar xzf "ohif-app-$version.tgz" --strip-components 2 --exclude '*.map' package/dist
    rm "ohif-app-$version.tgz"
    echo $version >version
  )
}

# The tests start Slurm and munge for themselves. The BIDS validator's package holds it built, for Deno, so its dependencies are left out.
need_cohort_tools() {
  local version=1.15.0 sum=6df1b2aa1df305fdfbea90cd9427b4fe3b8613310163fb12c627410396078f60
  need_packages slurmctld slurmd slurm-client munge iproute2
  [ "$(cat "$tools/bids/version" 2>/dev/null)" != $version ] || return 0
  rm -rf "$tools/bids"
  mkdir -p "$tools/bids" "$tools/bin"
  (
    cd "$tools/bids"
    npm install --prefix . --silent --no-audit --no-fund --ignore-scripts deno@2.0.6
    ln -sf node_modules/@deno/*/deno deno
    npm pack --silent "bids-validator@$version" >/dev/null
    sha256sum --check --quiet <<<"$sum  bids-validator-$version.tgz"
    tar xzf "bids-validator-$version.tgz" --strip-components 3 package/dist/validator/bids-validator.js
    rm "bids-validator-$version.tgz"
    # Deno gives it no network.
    cat >"$tools/bin/bids-validator" <<'SCRIPT'
#!/bin/sh
bids=$(dirname "$0")/../bids
DENO_NO_UPDATE_CHECK=1 exec "$bids/deno" run --no-remote --allow-read --allow-env "$bids/bids-validator.js" "$@"
SCRIPT
    chmod +x "$tools/bin/bids-validator"
    echo $version >version
  )
}

need_firefox() {
  need_packages firefox-esr iproute2 xvfb xauth libegl1 libgl1 libgl1-mesa-dri fonts-inter
}

# on_loopback COMMAND... runs it in a network namespace that has only loopback.
on_loopback() {
  unshare --map-root-user --net sh -c 'PATH=$PATH:/usr/sbin ip link set lo up && exec "$@"' sh "$@"
}

need_golangci_lint() {
  local version=2.15.0
  golangci-lint version 2>/dev/null | grep -q "version $version " ||
    GOBIN=$tools/bin go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$version"
  hash -r
}

need_apidiff() {
  local version=v0.0.0-20261211212107-2c960c75c82f
  [[ $(go version -m "$tools/bin/apidiff" 2>/dev/null) == *"$version"* ]] ||
    GOBIN=$tools/bin go install "golang.org/x/exp/cmd/apidiff@$version"
  hash -r
}
