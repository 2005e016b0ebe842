# shellcheck shell=bash
# Verbs and options come from --help, so they are always those of the installed version.
_vkremote() {
  local current=${COMP_WORDS[COMP_CWORD]} verbs=() i
  for ((i = 1; i < COMP_CWORD; i++)); do
    if [[ ${COMP_WORDS[i]} == -- ]]; then
      _command_offset $((i + 1))
      return
    fi
  done
  ((COMP_CWORD > 1)) && verbs=("${COMP_WORDS[1]}")
  ((COMP_CWORD > 2)) && [[ ${COMP_WORDS[1]} == token ]] && verbs+=("${COMP_WORDS[2]}")
  local pattern='/^Subcommands:/,/^$/s/^  ([a-z]+) .*/\1/p'
  [[ $current == -* ]] && pattern='s/^  (-h,)?(--[a-z-]+).*/\2/p'
  mapfile -t COMPREPLY < <(
    compgen -W "$("$1" "${verbs[@]}" --help 2>/dev/null | sed -En "$pattern")" -- "$current"
  )
}
complete -o default -F _vkremote vkremote
