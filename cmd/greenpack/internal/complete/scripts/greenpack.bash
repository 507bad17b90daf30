# Completion of greenpack for bash. The tool itself says what may come next.
_greenpack() {
  local rest=${COMP_LINE:0:COMP_POINT} words=() word i
  # bash also splits words at = and :, so those without a space between them are joined again.
  for ((i = 0; i <= COMP_CWORD; i++)); do
    word=${COMP_WORDS[i]}
    if ((i == COMP_CWORD)); then word=${rest#"${rest%%[![:space:]]*}"}; fi
    if ((i == 0)) || [[ $rest == [[:space:]]* ]]; then words+=("$word"); else words[${#words[@]} - 1]+=$word; fi
    rest=${rest#*"$word"}
  done

  local source
  COMPREPLY=()
  {
    read -r source
    while read -r word _; do COMPREPLY+=("$word"); done
  } < <("${1/#\~/$HOME}" __complete "${words[@]:1}" 2>/dev/null)
  case $source in
    files) compopt -o default ;;
    directories) compopt -o dirnames ;;
    programs)
      compopt -o default
      if [[ $2 != */* ]]; then mapfile -t COMPREPLY < <(compgen -c -- "$2"); fi
      ;;
  esac
}
complete -F _greenpack greenpack
