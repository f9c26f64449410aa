// Package find says which files and samples a path stands for, opens them, and knows their formats.
package find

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

	"gtsne/internal/base/lists"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/ipc"
	"gtsne/internal/format/lakehouse"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

// File is one of the files that a path stands for.
type File struct {
	// Role holds all that the file's name and place add to its content.
	Role string
	Path string
	// Partition holds the "key=value" folders between the given path and the file.
	Partition []string
	// Columns are those that the log of the file's table lists.
	Columns []columnar.Field
	// Note and Warning, in the first file, speak of the files that are not listed.
	Note, Warning string
	// Unread, in the first file, names those near the parts that may hold rows too.
	Unread []string
	// Side is that of a matrix which the file names, if that is known before it is read.
	Side string
	// SideGuessed is set on a matrix whose name files do not tell cells from features.
	SideGuessed bool
}

// tableRole is the role of a file that is given by itself.
const tableRole = "table"

// Files lists what Read would open, in order.
func Files(path string) ([]File, error) {
	files, err := ListChecked(path)
	if err != nil {
		return nil, job.Blame(context.Background(), path, err)
	}
	// The cache repeats notes and warnings, so they belong to the key.
	if said := files[0].Note + files[0].Warning + strings.Join(files[0].Unread, ", "); said != "" {
		files[0].Role += "; " + said
	}
	return files, nil
}

// ListChecked is list, with a warning for a single file that a table's log may have replaced.
func ListChecked(path string) ([]File, error) {
	files, err := list(path)
	if err == nil && files[0].Role == tableRole {
		files[0].Warning = doubtLogged(path)
	}
	return files, err
}

func list(path string) ([]File, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil && isGlob(path):
		return listGlob(path)
	case err != nil:
		return nil, err
	case info.IsDir():
		return listFolder(path)
	case !info.Mode().IsRegular():
		return nil, errors.New("it is a pipe or a device, and the input is read more than once; " +
			"save it to a file first")
	case matrixName.MatchString(path):
		return listMatrixMarket(path)
	}
	return []File{{Role: tableRole, Path: path}}, nil
}

func listGlob(pattern string) ([]File, error) {
	matches, err := expand(pattern)
	if err != nil {
		return nil, err
	}
	var found survey
	for _, path := range matches {
		if info, err := os.Stat(path); err != nil {
			return nil, job.InFile(path, err)
		} else if info.Mode().IsRegular() {
			found.parts = append(found.parts, path)
		} else if info.IsDir() {
			if err := found.walk(path, isPartition(filepath.Base(path))); err != nil {
				return nil, err
			}
		}
	}
	if len(found.parts) == 0 {
		return nil, errors.New("no file matches it")
	}
	if len(found.parts) == 1 && matrixName.MatchString(found.parts[0]) {
		return listMatrixMarket(found.parts[0])
	}
	root := filepath.Dir(pattern)
	for isGlob(root) && !exists(root) {
		root = filepath.Dir(root)
	}
	return found.asParts(root)
}

var (
	partName  = regexp.MustCompile(`(?i)\.(parquet|parq|pq|arrows?|feather|ipc)$`)
	tableName = regexp.MustCompile(`(?i)\.(csv|tsv|npy|orc|avro|mtx|parquet)(\.(gz|zst|bz2))?$`)
	// maybePart matches the names that Hive, Athena and others give to parts.
	maybePart = regexp.MustCompile(`(?i)^[^.]*$|\.(parquet|parq|snappy|c\d+)(\.|$)`)
)

func isPartition(folder string) bool { return strings.Index(folder, "=") > 0 }

// isPart reports whether a file is Parquet or Arrow, and opens it only where the name leaves that open.
func isPart(path string) bool {
	name := filepath.Base(path)
	if partName.MatchString(name) {
		return true
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || !maybePart.MatchString(name) {
		return false
	}
	in, err := OpenInput(File{Path: path})
	if err != nil {
		return false
	}
	in.Close()
	return in.isParquet() || hasPrefix(in.head, ipc.Magic, ipc.StreamMagic)
}

// survey sorts the files below a folder.
type survey struct {
	parts, matrices []string
	// oddParts lie where parts do, under other names. Unread holds the other files that may have rows.
	oddParts, unread []string
	walked           map[string]bool
}

// walk follows links. Inside is set for a folder whose parts belong to the table.
func (s *survey) walk(dir string, inside bool) error {
	if s.walked == nil {
		s.walked = map[string]bool{}
	}
	key := fmt.Sprint(resolved(dir), inside)
	if s.walked[key] {
		return nil
	}
	s.walked[key] = true
	entries, err := os.ReadDir(dir)
	if err != nil && inside {
		return job.InFile(dir, err)
	}
	for _, entry := range entries {
		name, path := entry.Name(), filepath.Join(dir, entry.Name())
		switch taken := inside && name[0] != '_'; {
		case name[0] == '.' || marker.MatchString(name) || name == "_delta_log":
		case entry.IsDir() || !entry.Type().IsRegular() && isFolder(path):
			if err := s.walk(path, inside && isPartition(name)); err != nil {
				return err
			}
		case taken && matrixName.MatchString(name):
			s.matrices = append(s.matrices, path)
		case taken && partName.MatchString(name):
			s.parts = append(s.parts, path)
		case taken && isPart(path):
			s.oddParts = append(s.oddParts, path)
		case tableName.MatchString(name) || isPart(path):
			s.unread = append(s.unread, path)
		}
	}
	return nil
}

func listFolder(root string) ([]File, error) {
	if extension := strings.ToLower(filepath.Ext(filepath.Clean(root))); extension == ".zarr" {
		return nil, Conversion(extension, root)
	}
	if table := (lakehouse.Finder{}).Around(resolved(root)); table != nil && table.Root == resolved(root) {
		return listLogged(table, root)
	}
	var found survey
	if err := found.walk(root, true); err != nil {
		return nil, err
	}
	if found.parts == nil {
		found.parts, found.oddParts = found.oddParts, nil
	}
	switch matrices := found.matrices; {
	case len(matrices) == 1, len(matrices) == 2 && matrices[0]+".gz" == matrices[1]:
		return listMatrixMarket(matrices[0])
	case len(matrices) > 1 && (exists(filepath.Join(root, "barcodes.tsv")) ||
		exists(filepath.Join(root, "barcodes.tsv.gz"))):
		return nil, fmt.Errorf("it holds several matrices of the same cells, %s; give one of them",
			naming.Brief(relative(root, matrices)))
	case len(matrices) > 1:
		return nil, fmt.Errorf("it holds %d matrices; give one of them, such as %s, or all as samples with '%s'",
			len(matrices), matrices[0], filepath.Join(root, "*.mtx*"))
	case len(found.parts) > 0:
		slices.Sort(found.parts)
		return found.asParts(root)
	}
	for _, below := range []string{"filtered_feature_bc_matrix", "outs/filtered_feature_bc_matrix"} {
		if exists(filepath.Join(root, below)) {
			return nil, fmt.Errorf("the matrix is further down; give %s", filepath.Join(root, below))
		}
	}
	for _, below := range []string{"*", "*/filtered_feature_bc_matrix", "*/outs/filtered_feature_bc_matrix"} {
		if matrices, _ := fs.Glob(os.DirFS(root), below+"/*.mtx*"); len(matrices) > 0 {
			return nil, fmt.Errorf("the matrices are further down; give them as samples with '%s'",
				filepath.Join(root, below))
		}
	}
	if len(found.unread) > 0 {
		return nil, fmt.Errorf("it has no Parquet or Arrow files of its own and no matrix.mtx, but holds %s; "+
			"give one of those, or a glob in quotes such as '%s'", naming.Brief(relative(root, found.unread)),
			filepath.Join(root, "**", "*"+filepath.Ext(found.unread[0])))
	}
	return nil, errors.New("the folder holds no Parquet or Arrow files and no matrix.mtx; " +
		"for other files give a glob, such as 'folder/*.csv'")
}

func relative(root string, paths []string) []string {
	return lists.Map(paths, func(path string) string {
		below, _ := filepath.Rel(root, path)
		return filepath.ToSlash(below)
	})
}

func (s *survey) asParts(root string) ([]File, error) {
	var files []File
	listed := map[string]bool{}
	for i, below := range relative(root, s.parts) {
		if !listed[s.parts[i]] {
			folders := strings.Split(below, "/")
			folders = slices.DeleteFunc(folders[:len(folders)-1], func(name string) bool { return !isPartition(name) })
			files, listed[s.parts[i]] = append(files, File{Path: s.parts[i], Partition: folders}), true
		}
	}
	files, note, err := keepLive(files)
	if err != nil {
		return nil, err
	}
	for i := range files {
		files[i].Role = strings.Join(append([]string{fmt.Sprint("part ", i+1)}, files[i].Partition...), " ")
		if columns := len(files[i].Columns); columns > 0 {
			files[i].Role += fmt.Sprint(" of ", columns, " columns")
		}
	}
	unread := slices.DeleteFunc(slices.Concat(s.oddParts, s.unread), func(path string) bool { return listed[path] })
	files[0].Note, files[0].Unread = note, relative(root, unread)
	return files, nil
}
