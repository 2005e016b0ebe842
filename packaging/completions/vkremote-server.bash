# shellcheck shell=bash
complete -o default -F _longopt vkremote-server
