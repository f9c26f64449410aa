package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

const (
	groupKey = "group"
	// commonGroup comes first, and takes the flags that have no other.
	commonGroup = "Flags"
)

// group lists the flags that declare adds under a title in the help.
func group(flags *pflag.FlagSet, title string, declare func()) {
	earlier := map[*pflag.Flag]bool{}
	flags.VisitAll(func(flag *pflag.Flag) { earlier[flag] = true })
	declare()
	flags.VisitAll(func(flag *pflag.Flag) {
		if !earlier[flag] {
			_ = flags.SetAnnotation(flag.Name, groupKey, []string{title})
		}
	})
}

func (c command) usage(path string) string {
	if c.subcommands != nil {
		return path + " COMMAND ..."
	}
	return strings.Join(strings.Fields(path+" "+c.args+" [flags]"), " ")
}

func (c command) help(path string) string {
	text := strings.TrimSuffix(c.summary, ".") + ".\n\nUsage:\n  " + c.usage(path) + "\n\n"
	if c.subcommands != nil {
		var rows [][]string
		for _, sub := range c.subcommands() {
			rows = append(rows, []string{"", sub.name, strings.TrimSuffix(sub.summary, ".")})
		}
		text += "Commands:\n" + table(rows)
	} else if flags, _ := c.flags(); flags.HasFlags() {
		text += flagHelp(flags)
	}
	if c.details != "" {
		text += "\n" + c.details + "\n"
	}
	return text
}

func flagHelp(flags *pflag.FlagSet) string {
	var names, usages, groups []string
	flags.VisitAll(func(flag *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(flag)
		name := "      --" + flag.Name
		if flag.Shorthand != "" {
			name = "  -" + flag.Shorthand + ", --" + flag.Name
		}
		if flag.NoOptDefVal == "" {
			name += " " + value
		}
		if flag.DefValue != "" && !slices.Contains([]string{"0", "false", "[]"}, flag.DefValue) {
			usage += " (default: " + flag.DefValue + ")"
		}
		names = append(names, name)
		usages = append(usages, strings.ToUpper(usage[:1])+usage[1:])
		groups = append(groups, cmp.Or(strings.Join(flag.Annotations[groupKey], ""), commonGroup))
	})
	indent := len(slices.MaxFunc(names, func(a, b string) int { return len(a) - len(b) }))
	titles, texts := []string{commonGroup}, map[string]string{}
	for i, name := range names {
		if !slices.Contains(titles, groups[i]) {
			titles = append(titles, groups[i])
		}
		for _, line := range wrap(usages[i], helpWidth()-indent-2) {
			texts[groups[i]] += fmt.Sprintf("%-*s  %s\n", indent, name, line)
			name = ""
		}
	}
	var sections []string
	for _, title := range titles {
		if texts[title] != "" {
			sections = append(sections, title+":\n"+texts[title])
		}
	}
	return strings.Join(sections, "\n")
}
