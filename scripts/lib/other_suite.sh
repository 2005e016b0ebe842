# shellcheck shell=bash
# Downloads packages of another Debian suite and unpacks them into a private folder.
# apt checks the archive's signature as usual, but keeps its state away from the system's.

# Prints the address of the Debian mirror that this machine's apt uses.
debian_mirror() {
  # shellcheck disable=SC2016 # apt expands these fields itself
  apt-get indextargets --format '$(LABEL)|$(CODENAME)|$(REPO_URI)' 'Created-By: Packages' |
    awk -F'|' -v codename="$1" '$1 == "Debian" && $2 == codename && !seen++ { print $3 }'
}

# unpack_from_suite MIRROR SUITE DESTINATION PACKAGE...
# With FOREIGN_ARCHITECTURE set, it takes that architecture's packages and all that they depend on.
unpack_from_suite() {
  local mirror=$1 suite=$2 destination=$3
  shift 3
  local state="$destination.apt"
  rm -rf "$state" "$destination.part"
  mkdir -p "$state/lists/partial" "$state/cache/archives/partial" "$state/empty"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" \
    >"$state/sources.list"
  : >"$state/status"
  local options=(
    -qq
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
  # The system's update hooks would work on the system's state, so this configuration drops them.
  printf '#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n' \
    >"$state/apt.conf"
  apt-get -c "$state/apt.conf" "${options[@]}" update
  if [[ -z $foreign ]]; then
    (cd "$state/cache/archives" && apt-get "${options[@]}" download "$@")
  else
    apt-get "${options[@]}" --yes --no-install-recommends --download-only install "$@" >/dev/null
  fi
  local package
  for package in "$state"/cache/archives/*.deb; do
    dpkg-deb --extract "$package" "$destination.part"
  done
  rm -rf "$state" "$destination"
  mv "$destination.part" "$destination"
}
