package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"sync"
	"time"

	"gtsne/internal/base/digest"
	"gtsne/internal/base/fault"
	"gtsne/stages"
)

// sourceFile is a file that a job reads.
type sourceFile struct {
	stages.File
	info fs.FileInfo
}

func (j *job) pathParams() (files []stages.File) {
	if j.step.stage == nil {
		return []stages.File{{Role: "artifact", Path: j.step.file}}
	}
	for _, param := range j.step.stage.Params {
		if param.Type != stages.Path {
			continue
		}
		for _, path := range j.params.Paths(param.Name) {
			files = append(files, stages.File{Role: param.Name, Path: path})
		}
	}
	return files
}

// findFiles lists the files that the job would read now.
func (j *job) findFiles() ([]sourceFile, error) {
	files := j.pathParams()
	if stage := j.step.stage; stage != nil && stage.Files != nil {
		var err error
		if files, err = stage.Files(maps.Clone(j.params)); err != nil {
			return nil, err
		}
	}
	found := make([]sourceFile, len(files))
	for i, file := range files {
		info, err := os.Stat(file.Path)
		if err != nil {
			return nil, fault.Input("%s", describeFileError(file.Path, err))
		}
		if !info.Mode().IsRegular() {
			return nil, fault.Input("%s is not a plain file; an input is read more than once, so it cannot be a pipe",
				file.Path)
		}
		found[i] = sourceFile{file, info}
	}
	return found, nil
}

// listFiles finds the job's files, so that a missing one is an error before anything runs.
func (r *reader) listFiles(j *job) {
	named := j.pathParams()
	if len(named) == 0 && j.step.stage.Files == nil || r.full() {
		return
	}
	text, _ := json.Marshal(j.params)
	signature := j.step.name + string(text)
	if files, known := r.listed[signature]; known {
		j.files = files
		return
	}
	var err error
	if j.files, err = j.findFiles(); err != nil {
		at := j.step.at
		if len(named) > 0 && j.step.setting(named[0].Role) != nil {
			at = j.step.setting(named[0].Role).at
		}
		r.complain(at, "%v", err)
	}
	r.listed[signature] = j.files
}

// hashedFile is a file as it was when a key was made from it.
type hashedFile struct {
	Role   string `json:"role"`
	Path   string `json:"path"`
	Digest string `json:"digest"`
	info   fs.FileInfo
	// changed is the file's lastChange before it was hashed, or zero if that was too recent to tell from a later one.
	changed time.Time
}

// A file system may round its times to clockTick. From largeFile on, hashing a file after each step costs too much.
var (
	clockTick       = 3 * time.Second
	largeFile int64 = 256 << 20
)

// surelyUnchanged reports whether a file needs no second hashing.
func (f hashedFile) surelyUnchanged() bool {
	if f.info.Size() < largeFile || f.changed.IsZero() {
		return false
	}
	now, err := os.Stat(f.Path)
	return err == nil && os.SameFile(now, f.info) && now.Size() == f.info.Size() &&
		now.ModTime().Equal(f.info.ModTime()) && lastChange(f.Path).Equal(f.changed)
}

// fileHasher reads each file once in a run, however many jobs ask. No hash outlives the run, since an edit can keep
// a file's size and time.
type fileHasher struct{ known sync.Map }

func (h *fileHasher) hash(ctx context.Context, j *job) ([]hashedFile, error) {
	files, err := j.findFiles()
	if err != nil {
		return nil, err
	}
	hashed := make([]hashedFile, len(files))
	for i, file := range files {
		once, _ := h.known.LoadOrStore(file.Path, sync.OnceValues(func() (hashedFile, error) {
			changed := lastChange(file.Path)
			if time.Since(changed) < clockTick {
				changed = time.Time{}
			}
			sum, err := digest.File(ctx, file.Path)
			return hashedFile{Path: file.Path, Digest: sum, info: file.info, changed: changed}, err
		}))
		if hashed[i], err = once.(func() (hashedFile, error))(); err != nil {
			return nil, fault.Input("%s", describeFileError(file.Path, err))
		}
		hashed[i].Role = file.Role
	}
	return hashed, nil
}

// checkUnchanged fails if what the job has just read may not be what its key was made from.
// The time gives away a change that was undone since, and the content one that kept the time.
func checkUnchanged(ctx context.Context, j *job, before []hashedFile) error {
	if len(before) == 0 {
		return nil
	}
	var again fileHasher
	for _, file := range before {
		if file.surelyUnchanged() {
			again.known.Store(file.Path, func() (hashedFile, error) { return file, nil })
		}
	}
	after, err := again.hash(ctx, j)
	for i, was := range before {
		if err != nil || len(after) != len(before) || after[i].Digest != was.Digest ||
			!after[i].info.ModTime().Equal(was.info.ModTime()) {
			return changedError(was.Path)
		}
	}
	return nil
}

func changedError(path string) error {
	return fmt.Errorf("%s changed during the run, so this step's result was not kept; run again", path)
}
