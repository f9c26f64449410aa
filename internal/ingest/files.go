package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// File is one of the files that a path stands for.
type File struct {
	// Role holds all that the file's name and place add to its content.
	Role string
	Path string
	// partition holds the "key=value" folders between the given path and the file.
	partition []string
}

// tableRole is the role of a file that is given by itself.
const tableRole = "table"

// Files lists what Read would open, in order.
func Files(path string) ([]File, error) {
	files, err := list(path)
	return files, blame(context.Background(), path, err)
}

func list(path string) ([]File, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil && strings.ContainsAny(path, "*?["):
		return listGlob(path)
	case err != nil:
		return nil, err
	case info.IsDir():
		return listFolder(path)
	case !info.Mode().IsRegular():
		return nil, errors.New("it is a pipe or a device, and the input is read more than once; " +
			"save it to a file first")
	case matrixName.MatchString(path):
		return listCellRanger(path)
	}
	return []File{{Role: tableRole, Path: path}}, nil
}

func listGlob(pattern string) ([]File, error) {
	matches, err := filepath.Glob(pattern)
	if err != nil {
		return nil, err
	}
	root := filepath.Dir(pattern[:strings.IndexAny(pattern, "*?[")] + "x")
	var paths []string
	for _, path := range matches {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && !isHidden(filepath.Base(path)) {
			paths = append(paths, path)
		}
	}
	if len(paths) == 0 {
		return nil, errors.New("no file matches it")
	}
	if len(paths) == 1 && matrixName.MatchString(paths[0]) {
		return listCellRanger(paths[0])
	}
	return asParts(root, paths), nil
}

// isHidden matches the markers and checksums that Spark and others leave among the parts.
func isHidden(name string) bool { return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") }

var partName = regexp.MustCompile(`(?i)\.(parquet|parq|pq|arrows?|feather|ipc)$`)

func listFolder(root string) ([]File, error) {
	if extension := strings.ToLower(filepath.Ext(filepath.Clean(root))); extension == ".zarr" {
		return nil, conversion(extension, root)
	}
	var parts, matrices []string
	// The separator makes the walk follow a root that is a link.
	start := root + string(filepath.Separator)
	err := filepath.WalkDir(start, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == start:
			return err
		case entry.IsDir() && (isHidden(entry.Name()) || !strings.Contains(entry.Name(), "=")):
			return filepath.SkipDir
		case entry.IsDir() || isHidden(entry.Name()):
		case matrixName.MatchString(path):
			matrices = append(matrices, path)
		case partName.MatchString(path):
			parts = append(parts, path)
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case len(matrices) == 1, len(matrices) == 2 && matrices[0]+".gz" == matrices[1]:
		return listCellRanger(matrices[0])
	case len(matrices) > 1:
		return nil, fmt.Errorf("it holds %d Cell Ranger matrices; give one of them, such as %s",
			len(matrices), matrices[0])
	case len(parts) > 0:
		return asParts(root, parts), nil
	}
	for _, below := range []string{"filtered_feature_bc_matrix", "outs/filtered_feature_bc_matrix"} {
		if _, err := os.Stat(filepath.Join(root, below)); err == nil {
			return nil, fmt.Errorf("the matrix is further down; give %s", filepath.Join(root, below))
		}
	}
	return nil, errors.New("the folder holds no Parquet or Arrow files and no matrix.mtx; " +
		"for other files give a glob, such as 'folder/*.csv'")
}

func asParts(root string, paths []string) []File {
	slices.Sort(paths)
	files := make([]File, len(paths))
	for i, path := range paths {
		files[i] = File{Role: fmt.Sprintf("part %d", i+1), Path: path}
		below, _ := filepath.Rel(root, filepath.Dir(path))
		for folder := range strings.SplitSeq(filepath.ToSlash(below), "/") {
			if strings.Index(folder, "=") > 0 {
				files[i].partition = append(files[i].partition, folder)
				files[i].Role += " " + folder
			}
		}
	}
	return files
}
