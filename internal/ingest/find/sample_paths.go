package find

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/base/fault"
	"gtsne/internal/base/lists"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

// SampleFiles lists what ReadSamples would open, in order. With several samples, each role holds the sample's name.
func SampleFiles(paths, names []string) ([]File, error) {
	paths, names, err := Samples(paths, names)
	if err != nil {
		return nil, err
	}
	var all []File
	for i, path := range paths {
		files, err := Files(path)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			if names != nil {
				file.Role = fmt.Sprintf("sample %q: %s", names[i], file.Role)
			}
			all = append(all, file)
		}
	}
	return all, nil
}

// Samples returns a path for each sample and, if there are several, their names.
// Names that are stated make each of the given paths one sample.
func Samples(given, stated []string) (paths, names []string, err error) {
	if stated != nil {
		if len(stated) != len(given) || len(given) == 0 || naming.FirstRepeat(stated) >= 0 {
			return nil, nil, fault.Input("each of the %d samples needs a name of its own", len(given))
		}
		return given, stated, nil
	}
	for _, path := range given {
		paths = append(paths, samplesInGlob(path)...)
	}
	paths = withoutCompanions(paths)
	if len(paths) == 0 {
		return nil, nil, fault.Input("no input is named")
	}
	if len(paths) == 1 {
		return paths, nil, nil
	}
	full := make([]string, len(paths))
	for i, path := range paths {
		full[i], err = filepath.Abs(path)
		if err != nil {
			return nil, nil, job.Blame(context.Background(), path, err)
		}
		if slices.Contains(full[:i], full[i]) {
			return nil, nil, fault.Input("%s is given twice; name each sample once", path)
		}
	}
	return paths, sampleNames(full), nil
}

// samplesInGlob returns the matches of a glob of samples. Any other path is one sample, a glob of a table's parts too.
func samplesInGlob(pattern string) []string {
	if _, err := os.Stat(pattern); err == nil {
		return []string{pattern}
	}
	matches, _ := expand(pattern) // list reports a bad pattern
	mayBePart := func(path string) bool {
		return !isFolder(path) || isPartition(filepath.Base(path))
	}
	if len(matches) == 0 || slices.ContainsFunc(matches, mayBePart) && !slices.ContainsFunc(matches, isWholeMatrix) {
		return []string{pattern}
	}
	return matches
}

// Matches returns what a glob stands for, less the barcodes and features beside a matrix.
// It returns nil for a path that exists, or is no glob.
func Matches(pattern string) ([]string, error) {
	if exists(pattern) || !isGlob(pattern) {
		return nil, nil
	}
	matches, err := expand(pattern)
	return withoutCompanions(matches), err
}

// isWholeMatrix reports whether a path is in a format that cannot be a part of a table.
func isWholeMatrix(path string) bool {
	files, err := list(path)
	if err != nil {
		return false
	}
	in, err := OpenInput(files[0])
	if err != nil {
		return false
	}
	defer in.Close()
	return in.HoldsMatrix()
}

// withoutCompanions drops the barcodes and features that a wildcard caught beside their matrix.
func withoutCompanions(paths []string) []string {
	companions := map[string]bool{}
	for _, path := range paths {
		files, err := list(path)
		if err == nil && files[0].Role == MatrixRole {
			for _, file := range files[1:] {
				companions[filepath.Clean(file.Path)] = true
			}
		}
	}
	return slices.DeleteFunc(paths, func(path string) bool { return companions[filepath.Clean(path)] })
}

var (
	// fileEnding matches an extension, and a last part that is only a wildcard.
	fileEnding = regexp.MustCompile(
		`(?i)(/\*+)?(\.(h5ad|h5|hdf5|mtx|parquet|parq|pq|arrows?|feather|ipc|npy|csv|tsv|txt))?(\.(gz|zst))?$`)
	// rangerEnding matches what Cell Ranger adds to a sample's name.
	rangerEnding = regexp.MustCompile(
		`([/_.-](outs|count|(sample_)?(filtered|raw)_(feature|gene)_bc_matri(x|ces)(_h5)?|matrix))+$`)
	nameWord = regexp.MustCompile(`[^_. -]+[_. -]*|[_. -]+`)
)

// sampleNames returns the parts in which distinct absolute paths differ. Endings that say nothing of a sample are
// left out, unless only they differ.
func sampleNames(paths []string) (names []string) {
	whole := lists.Map(paths, filepath.ToSlash)
	stems := lists.Map(whole, func(path string) string { return fileEnding.ReplaceAllString(path, "") })
	short := lists.Map(stems, func(path string) string { return rangerEnding.ReplaceAllString(path, "") })
	for _, candidates := range [][]string{short, stems} {
		if naming.FirstRepeat(candidates) < 0 {
			return withoutSharedWords(differingFolders(candidates))
		}
	}
	return differingFolders(whole)
}

// differingFolders keeps the levels at which distinct paths differ. Where the paths are not equally deep, the levels
// do not correspond, and it keeps as few of the last ones as tell them apart.
func differingFolders(paths []string) []string {
	split := lists.Map(paths, func(path string) []string { return strings.Split(path, "/") })
	if slices.ContainsFunc(split, func(levels []string) bool { return len(levels) != len(split[0]) }) {
		for last := 1; ; last++ {
			names := lists.Map(split, func(levels []string) string {
				return strings.Join(levels[max(0, len(levels)-last):], "/")
			})
			if naming.FirstRepeat(names) < 0 {
				return names
			}
		}
	}
	return lists.Map(split, func(levels []string) string {
		var kept []string
		for at, level := range levels {
			if slices.ContainsFunc(split, func(other []string) bool { return other[at] != level }) {
				kept = append(kept, level)
			}
		}
		return strings.Join(kept, "/")
	})
}

// withoutSharedWords trims the words that all names start or end with, as long as more than a number is left of each.
func withoutSharedWords(names []string) []string {
	const separators = "_. -"
	trim := func(end func(words []string) (word string, rest []string)) bool {
		shorter, shared := make([]string, len(names)), ""
		for i, name := range names {
			words := nameWord.FindAllString(name, -1)
			if len(words) < 2 {
				return false
			}
			word, rest := end(words)
			shorter[i] = strings.Trim(strings.Join(rest, ""), separators)
			if i > 0 && word != shared || strings.Trim(shorter[i], separators+"0123456789") == "" {
				return false
			}
			shared = word
		}
		if naming.FirstRepeat(shorter) >= 0 {
			return false
		}
		names = shorter
		return true
	}
	last := func(words []string) (string, []string) { return words[len(words)-1], words[:len(words)-1] }
	first := func(words []string) (string, []string) { return words[0], words[1:] }
	for trim(last) || trim(first) {
	}
	return names
}
