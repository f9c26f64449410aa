package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"gtsne/internal/base/bytesize"
	"gtsne/internal/base/english"
	"gtsne/internal/base/fault"
	"gtsne/internal/run/cache"
)

func init() {
	register(command{name: "cache", summary: "List, verify or prune the cached results", subcommands: func() []command {
		return []command{
			{name: "list", summary: "List the entries, the one used last first", setup: setupCacheList},
			{name: "verify", summary: "Check every entry against its checksum, and remove the damaged ones",
				setup: setupCacheVerify},
			{
				name: "prune", summary: "Remove entries by age or by size", setup: setupCachePrune,
				details: "Without a flag, prune removes what killed runs left behind and cuts the cache back to its " +
					"limit.\nIt deletes only files that the cache wrote, and is safe while other runs use the cache.",
			},
		}
	}})
}

// cacheAction is a cache command's work. It returns its result as text and as a value for --json.
type cacheAction func(ctx context.Context, store *cache.Cache, dir string) (text string, value any, err error)

func withCache(flags *pflag.FlagSet, act cacheAction) action {
	var flag string
	addCacheFlag(flags, &flag)
	asJSON := flags.Bool("json", false, "print the result as JSON")
	return func(ctx context.Context, _ []string) error {
		dir, err := cacheDir(flag)
		if err != nil {
			return err
		}
		text, value, err := act(ctx, cache.At(dir), dir)
		switch {
		case value == nil:
			return err
		case *asJSON:
			return errors.Join(err, writeJSON(value))
		}
		return errors.Join(err, write(text))
	}
}

type listedItem struct {
	cache.Item
	Stage  string         `json:"stage,omitempty"`
	Params map[string]any `json:"params,omitempty"`
}

func setupCacheList(flags *pflag.FlagSet) action {
	return withCache(flags, func(_ context.Context, store *cache.Cache, dir string) (string, any, error) {
		items, err := store.Items()
		if err != nil {
			return "", nil, err
		}
		rows := [][]string{{"KEY", "STAGE", "SIZE", "LAST USED", "HOLDS"}}
		listed := []listedItem{}
		for _, item := range slices.Backward(items) {
			if item.Type == cache.History {
				continue
			}
			entry, holds := listedItem{Item: item}, string(item.Type)
			if record, err := store.Find(item.Key); err == nil {
				entry.Stage, entry.Params = record.Stage, record.Header.Params
				holds = "a file"
				if header := record.Header; header.Kind != "" {
					holds = fmt.Sprintf("%s, %s", header.Kind, english.Some(header.Rows, "row"))
				}
			} else if item.Type == cache.Result {
				holds = "damaged"
			}
			listed = append(listed, entry)
			rows = append(rows, []string{item.Key[:12], entry.Stage, bytesize.Size(item.Size).String(),
				item.Used.Format("2006-01-02 15:04"), holds})
		}
		text := fmt.Sprintf("%s, %v in %s\n", entries(len(listed), ""), totalSize(items), dir)
		if len(listed) > 0 {
			text = table(rows) + "\n" + text
		}
		return text, with{"dir": dir, "size": totalSize(items), "entries": listed}, nil
	})
}

func setupCacheVerify(flags *pflag.FlagSet) action {
	return withCache(flags, func(ctx context.Context, store *cache.Cache, _ string) (string, any, error) {
		items, err := store.Items()
		if err != nil {
			return "", nil, err
		}
		damaged, text := []cache.Item{}, ""
		for _, item := range items {
			bad, err := store.Damaged(ctx, item)
			if bad {
				damaged = append(damaged, item)
				text += fmt.Sprintf("%s: damaged %s\n", item.Key[:12], item.Type)
				// An entry that cannot be removed is locked by a run that is making it again.
				_, err = store.Remove(item)
			}
			if err != nil {
				return "", nil, err
			}
		}
		if len(damaged) > 0 {
			err = fmt.Errorf("removed %s; runs will compute again what they need",
				entries(len(damaged), "damaged "))
		}
		checked := countEntries(items)
		text += fmt.Sprintf("checked %s, %v: %d damaged\n", entries(checked, ""), totalSize(items), len(damaged))
		return text, with{"checked": checked, "damaged": damaged}, err
	})
}

func setupCachePrune(flags *pflag.FlagSet) action {
	var size bytesize.Size
	age := flags.String("older-than", "", "remove what was not used for this `AGE`, such as 30d, 2w or 12h")
	addSizeFlag(flags, &size, "max-size", "remove what was used longest ago until the rest fits in this size")
	all := flags.Bool("all", false, "remove everything")
	dryRun := flags.Bool("dry-run", false, "say what would be removed, and remove nothing")
	return withCache(flags, func(ctx context.Context, store *cache.Cache, _ string) (string, any, error) {
		policy := cache.Policy{Size: math.MaxInt64, DryRun: *dryRun}
		if flags.Changed("older-than") {
			span, err := parseAge(*age)
			if err != nil {
				return "", nil, err
			}
			policy.Before = time.Now().Add(-span)
		}
		switch limit, err := configuredCacheLimit(); {
		case err != nil:
			return "", nil, err
		case *all:
			policy.Size = 0
		case flags.Changed("max-size"):
			policy.Size = int64(size)
		case policy.Before.IsZero() && limit > 0:
			policy.Size = int64(limit)
		}
		removed, left, err := store.Prune(ctx, policy)
		verb := "removed"
		if *dryRun {
			verb = "would remove"
		}
		text := fmt.Sprintf("%s %s, %v, leaving %v\n", verb, entries(countEntries(removed), ""), totalSize(removed),
			bytesize.Size(left))
		return text, with{"removed": countEntries(removed), "freed": totalSize(removed), "size": left}, err
	})
}

var ageInDays = regexp.MustCompile(`^(\d{1,4}(?:\.\d+)?)([dw])$`)

// parseAge reads a Go duration, or a number of days or weeks.
func parseAge(text string) (time.Duration, error) {
	if match := ageInDays.FindStringSubmatch(text); match != nil {
		days, _ := strconv.ParseFloat(match[1], 64)
		if match[2] == "w" {
			days *= 7
		}
		return time.Duration(days * float64(24*time.Hour)), nil
	}
	span, err := time.ParseDuration(text)
	if err != nil || span < 0 {
		return 0, fault.Input("--older-than: %q is not an age such as 30d, 2w or 12h", text)
	}
	return span, nil
}

func entries(n int, adjective string) string {
	return strings.Replace(english.Some(n, adjective+"entry"), "entrys", "entries", 1)
}

func totalSize(items []cache.Item) (size bytesize.Size) {
	for _, item := range items {
		size += bytesize.Size(item.Size)
	}
	return size
}

// countEntries leaves out the histories, which are the cache's own bookkeeping.
func countEntries(items []cache.Item) (entries int) {
	for _, item := range items {
		if item.Type != cache.History {
			entries++
		}
	}
	return entries
}
