# bash completion for catledctl

# Prints the first column of a table of catledctl's, less its header. The bus is the caller's.
_catledctl_names() {
    catledctl ${bus:+--bus "$bus"} "$1" 2>/dev/null |
        awk -v title="$2" 'NF == 0 { inside = 0 } inside { print $1 } $1 == title { inside = 1 }'
}

_catledctl() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local bus='' verb='' operands=0 choices='' index word
    local state='--fade --effect --period --duty --repeat --pattern'

    for ((index = 1; index < COMP_CWORD; index++)); do
        word=${COMP_WORDS[index]}
        case $word in
        --) mapfile -t COMPREPLY < <(compgen -c -- "$current"); return ;;
        --json | --follow | --ask | -[0-9]*) ;;
        --*)
            ((index++))
            [[ $word == --bus ]] && bus=${COMP_WORDS[index]}
            # bash breaks an address into words at : and =
            while [[ ${COMP_WORDS[index + 1]} == [:=] ]]; do
                [[ $word == --bus ]] && bus+=${COMP_WORDS[index + 1]}${COMP_WORDS[index + 2]}
                ((index += 2))
            done
            ;;
        *) if [[ $verb ]]; then ((operands++)); else verb=$word; fi ;;
        esac
    done

    case $previous,$current in
    --bus,*) choices='system session' ;;
    --effect,*) choices='none blink breathe heartbeat rainbow' ;;
    --fade,* | --period,* | --duty,* | --repeat,* | --pattern,*) ;;
    --priority,* | --for,* | --name,* | --reason,* | --each,* | --fade-out,*) ;;
    --config,* | --output,*) compopt -o default 2>/dev/null ;;
    *,-*)
        case $verb in
        set) choices=$state ;;
        hold) choices="$state --priority --for --name --reason --fade-out" ;;
        faults) choices=--follow ;;
        test) choices='--each --ask' ;;
        metrics) choices=--output ;;
        demo) choices=--config ;;
        esac
        choices+=' --bus --json --help'
        ;;
    *)
        case $verb,$operands in
        ,*) choices='list status get set hold release scene sensor activity dimmer faults health metrics resync reload check legend scan test trace report watch pretend demo' ;;
        get,0 | set,0 | hold,0 | test,0) choices=$(_catledctl_names list LED) ;;
        status,0) choices=$(_catledctl_names list LED; _catledctl_names status CHIP) ;;
        resync,0 | trace,0) choices=$(_catledctl_names status CHIP) ;;
        # compgen expands its words, and other users name holds: offer only the plain ones.
        release,0) choices=$(_catledctl_names status HOLD | grep -x '[[:alnum:]_.-]*') ;;
        set,* | hold,*)
            choices='on off toggle red green blue white yellow cyan magenta amber orange purple'
            choices+=' blink breathe heartbeat rainbow steady then to'
            choices+=' level= fill= frame= fade= code= period= duty= repeat= sync= spread= phase= text= trigger= pattern='
            [[ $verb == set ]] && choices+=' default' || choices+=' at_most= scale='
            [[ $(compgen -W "$choices" -- "$current") == *= ]] && compopt -o nospace 2>/dev/null
            ;;
        scene,0) choices='start stop' ;;
        scene,1) choices=$(_catledctl_names scene SCENE) ;;
        sensor,0) choices=$(_catledctl_names sensor SENSOR) ;;
        pretend,*) choices='not booting stopping degraded unit link address power battery time sensor idle' ;;
        dimmer,0) choices='on off' ;;
        check,0 | legend,0 | report,0) compopt -o default 2>/dev/null ;;
        esac
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}

complete -F _catledctl catledctl
