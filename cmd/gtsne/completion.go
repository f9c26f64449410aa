package main

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// completeWord is the hidden command through which the shell asks what may follow.
const completeWord = "__complete"

const choicesKey = "choices"

// Each script passes the words typed so far, and offers files where gtsne offers nothing.
var completionScripts = map[string]string{
	"bash": `_gtsne() {
  COMPREPLY=($("${COMP_WORDS[0]}" __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _gtsne gtsne
`,
	"zsh": `#compdef gtsne
_gtsne() {
  local -a offers
  offers=(${(f)"$(${words[1]} __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#offers )); then compadd -a offers; else _files; fi
}
if [[ $funcstack[1] == _gtsne ]]; then _gtsne "$@"; else compdef _gtsne gtsne; fi
`,
	"fish": `function __gtsne_offers
  set -l words (commandline -opc)
  set -l last (commandline -ct)
  $words[1] __complete $words[2..] "$last" 2>/dev/null | string match -v ''
end
complete -c gtsne -n '__gtsne_offers >/dev/null' -f -a '(__gtsne_offers)'
`,
}

func init() {
	register(command{
		name: "completion", summary: "Print a script that completes commands and flags in a shell",
		subcommands: shellCommands,
		details: "In the shell's start-up file:\n  source <(gtsne completion bash)\n" +
			"  source <(gtsne completion zsh)\n  gtsne completion fish | source",
	})
}

func shellCommands() (all []command) {
	for _, shell := range slices.Sorted(maps.Keys(completionScripts)) {
		run := func(context.Context, []string) error { return write(completionScripts[shell]) }
		setup := func(*pflag.FlagSet) action { return run }
		all = append(all, command{name: shell, summary: "Print the script for " + shell, setup: setup})
	}
	return all
}

// offer records the values that the shell should offer for a flag.
func offer(flags *pflag.FlagSet, name string, choices ...string) {
	_ = flags.SetAnnotation(name, choicesKey, choices)
}

// complete returns what the last of the words could become.
func complete(c command, words []string) []string {
	if len(words) == 0 {
		return nil
	}
	var offers []string
	last := words[len(words)-1]
	if c.subcommands != nil {
		for _, sub := range c.subcommands() {
			if len(words) > 1 && sub.name == words[0] {
				return complete(sub, words[1:])
			}
			if len(words) == 1 {
				offers = append(offers, sub.name)
			}
		}
	} else if flags, _ := c.flags(); strings.HasPrefix(last, "-") {
		flags.VisitAll(func(flag *pflag.Flag) { offers = append(offers, "--"+flag.Name) })
		offers = append(offers, "--help")
	} else if len(words) > 1 {
		if name, isFlag := strings.CutPrefix(words[len(words)-2], "--"); isFlag && flags.Lookup(name) != nil {
			offers = slices.Clone(flags.Lookup(name).Annotations[choicesKey])
		}
	}
	return slices.DeleteFunc(offers, func(offer string) bool { return !strings.HasPrefix(offer, last) })
}
