# Completion of greenpack for fish. The tool itself says what may come next.
function __greenpack_complete
    set -l words (commandline --current-process --tokenize --cut-at-cursor)
    set -l typed (commandline --current-token --cut-at-cursor)
    set -l tool (string replace --regex -- '^~' $HOME $words[1])
    set -e words[1]
    type --query $tool; or return
    set -l answer ($tool __complete $words "$typed" 2>/dev/null)
    set -l flag (string match --regex -- '^--[^=]*=' "$typed")
    set -l value (string replace --regex -- '^--[^=]*=' '' "$typed")
    set -l choices
    switch "$answer[1]"
        case files
            set choices (__fish_complete_path "$value")
        case directories
            set choices (__fish_complete_directories "$value")
        case programs
            set choices (complete --do-complete "$value")
        case words
            set choices $answer[2..-1]
    end
    string join -- \n "$flag"$choices
end

complete --command greenpack --erase
complete --command greenpack --no-files --arguments '(__greenpack_complete)'
