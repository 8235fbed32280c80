# shellcheck shell=bash
# Completion for @PROGRAM@. The tables come from its --help.

_@FUNCTION@() {
  # By command, with - for none. `values` has each option that takes a value: DIR, FILE, its choices, or nothing.
  local commands='@COMMANDS@'
  local -A options=() values=()
  # @TABLES@
  local word=${COMP_WORDS[COMP_CWORD]} command=- option='' kind=FILE each
  for each in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ -n $option ]]; then
      [[ $each == = ]] || option=''
    elif [[ -n ${values["$command $each"]+set} ]]; then
      option=$each
    elif [[ $command == - && -n $each && -n ${options["$each"]+set} ]]; then
      command=$each
    fi
  done

  if [[ -n $option ]]; then
    kind=${values["$command $option"]}
    [[ $word != = ]] || word=''
  elif [[ $word == -* ]]; then
    kind=${options["$command"]}
  elif [[ $command == - && -n $commands ]]; then
    kind=$commands
  fi
  case $kind in
    DIR) mapfile -t COMPREPLY < <(compgen -d -- "$word") ;;
    FILE) mapfile -t COMPREPLY < <(compgen -f -- "$word") ;;
    *) mapfile -t COMPREPLY < <(compgen -W "$kind" -- "$word") ;;
  esac
  if [[ $kind == DIR || $kind == FILE ]]; then compopt -o filenames 2>/dev/null || true; fi
}
complete -F _@FUNCTION@ @PROGRAM@
