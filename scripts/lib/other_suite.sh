# shellcheck shell=bash
# Downloads Debian's packages and unpacks them into a private folder. apt checks the archive's
# signature as usual, but keeps its state away from the system's.

# Prints the address of the Debian mirror that this machine's apt uses for a release.
debian_mirror() {
  # shellcheck disable=SC2016 # apt expands these fields itself
  apt-get indextargets --format '$(LABEL)|$(CODENAME)|$(REPO_URI)' 'Created-By: Packages' |
    awk -F'|' -v codename="$1" '$1 == "Debian" && $2 == codename && !seen++ { print $3 }'
}

# Prints, for apt's list of sources, the source packages of this machine's own release.
own_source_lines() {
  # shellcheck disable=SC2016
  apt-get indextargets --format '$(ORIGIN) $(REPO_URI) $(RELEASE) $(COMPONENT)' \
    'Created-By: Packages' | awk '$1 ~ /^(Debian|Ubuntu)$/ && $4 ~ /^(main|universe)$/ &&
      $3 !~ /backports/ && !seen[$0]++ { print "deb-src", $2, $3, $4 }'
}

# private_apt STATE ARGUMENT... runs apt-get, or $APT, on the sources in STATE/sources.list.
private_apt() {
  local state=$1
  local options=(
    -qq
    -c "$state/apt.conf"
    -o "Dir::Etc::SourceList=$state/sources.list"
    -o "Dir::Etc::SourceParts=$state/empty"
    -o "Dir::Etc::PreferencesParts=$state/empty"
    -o "Dir::State::Lists=$state/lists"
    -o "Dir::State::status=$state/status"
    -o "Dir::Cache=$state/cache"
    -o "APT::Sandbox::User=$(id -un)"
    -o Acquire::Languages=none
    -o Acquire::Retries=3
  )
  local foreign=${FOREIGN_ARCHITECTURE-}
  [[ -z $foreign ]] || options+=(-o "APT::Architecture=$foreign" -o "APT::Architectures=$foreign")
  "${APT:-apt-get}" "${options[@]}" "${@:2}"
}

# start_private_apt STATE SOURCES
start_private_apt() {
  rm -rf "$1"
  mkdir -p "$1/lists/partial" "$1/cache/archives/partial" "$1/empty"
  echo "$2" >"$1/sources.list"
  : >"$1/status"
  # The system's update hooks would work on the system's state, so this configuration drops them.
  printf '#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n' \
    >"$1/apt.conf"
  private_apt "$1" update
}

# unpack_from_suite MIRROR SUITE DESTINATION PACKAGE...
# With FOREIGN_ARCHITECTURE set, it takes that architecture's packages and all that they depend on.
unpack_from_suite() {
  local mirror=$1 suite=$2 destination=$3 state=$3.apt package
  shift 3
  rm -rf "$destination.part"
  start_private_apt "$state" \
    "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
  if [[ -z ${FOREIGN_ARCHITECTURE-} ]]; then
    (cd "$state/cache/archives" && private_apt "$state" download "$@")
  else
    private_apt "$state" --yes --no-install-recommends --download-only install "$@" >/dev/null
  fi
  for package in "$state"/cache/archives/*.deb; do
    dpkg-deb --extract "$package" "$destination.part"
  done
  rm -rf "$state" "$destination"
  mv "$destination.part" "$destination"
}

# download_source STATE NAME takes the newest version that the mirror really has.
download_source() {
  local version
  for version in $(APT=apt-cache private_apt "$1" showsrc --only-source "$2" |
    sed -n 's/^Version: //p' | sort -urV); do
    (cd "$1" && private_apt "$1" source --only-source --download-only "$2=$version" &>/dev/null) &&
      return
    echo "setup: the mirror lists $2 $version but does not serve all of its files" >&2
    rm -f "$1/$2"_*.dsc
  done
  return 1
}

# extract_tarballs STATE NAME makes do with the tarballs that download_source got. apt has checked
# each against the signed index, so they need no .dsc file.
extract_tarballs() {
  local upstream patches
  upstream=$(compgen -G "$1/$2_*.orig.tar.?z" | sort -V | tail -n 1) || return 1
  mkdir "$1/$2"
  tar -xf "$upstream" -C "$1/$2" --strip-components=1 || return 1
  if patches=$(compgen -G "${upstream%.orig.*}-*.debian.tar.?z" | sort -V | tail -n 1); then
    tar -xf "$patches" -C "$1/$2" && dpkg-source -q --before-build "$1/$2" >/dev/null
  else
    echo "setup: warning: using ${upstream##*/} without the distribution's patches" >&2
  fi
}

# unpack_sources FOLDER NAME... unpacks each source package that is missing, with the
# distribution's patches, into FOLDER/NAME.
unpack_sources() {
  local folder=$1 state=$1/apt name missing=()
  for name in "${@:2}"; do
    [[ -d $folder/$name ]] || missing+=("$name")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "setup: unpacking the sources of ${missing[*]}"
  start_private_apt "$state" "$(own_source_lines)"
  for name in "${missing[@]}"; do
    if download_source "$state" "$name"; then
      dpkg-source -q --no-check --extract "$state/$name"_*.dsc "$state/$name" >/dev/null
    else
      extract_tarballs "$state" "$name"
    fi && mv "$state/$name" "$folder/$name" || return 1
  done
  rm -rf "$state"
}
