#compdef greenpack
# Completion of greenpack for zsh. The tool itself says what may come next.
_greenpack() {
  local -a answer choices
  answer=("${(@f)$(${(Q)words[1]/#\~/$HOME} __complete "${(@Q)words[2,CURRENT-1]}" "${(Q)PREFIX}" 2>/dev/null)}")
  compset -P 1 '--[^=]#='
  case $answer[1] in
    files) _files ;;
    directories) _files -/ ;;
    programs) _command_names -e ;;
    words)
      choices=("${(@)answer[2,-1]/$'\t'/:}")
      _describe greenpack choices
      ;;
  esac
}

# This file is either loaded from fpath at the first completion, or sourced.
if [[ $funcstack[1] == _greenpack ]]; then _greenpack "$@"; else compdef _greenpack greenpack; fi
