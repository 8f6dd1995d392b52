# shellcheck shell=bash
# Completes reckon and reckond. write_manuals.py adds the table _reckon_words: what may follow each command and option.
declare -gA _reckon_words

_reckon() {
  local command=${1##*/} current=$2 previous=$3 word words
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ $word != -* && ${_reckon_words["$command $word"]+known} ]]; then command+=" $word"; fi
  done
  if [[ $current == -* ]]; then
    words=${_reckon_words["$command -"]-}
  elif [[ $previous == -* && ${_reckon_words["$command $previous"]+known} ]]; then
    words=${_reckon_words["$command $previous"]}
  else
    words=${_reckon_words[$command]-}
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

# Where nothing matches, the shell offers file names.
complete -o default -F _reckon reckon reckond
