// Package cache keeps the results of steps in a folder that several processes may share.
//
// An entry is a data file and a small record that holds the data's checksum. The record is renamed into place last,
// so an entry is there whole or not at all. Nothing waits for the disk: what a power cut tears fails its checksum,
// and is a miss.
package cache

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"gtsne/arrowio"
	"gtsne/internal/base/atomicfile"
	"gtsne/internal/base/digest"
)

// folder keeps the cache's files apart from whatever else is in the folder that the user names.
const folder = "gtsne-cache-v1"

// The files that share a key differ in these endings.
const (
	recordFile     = ".record"
	dataFile       = ".data"
	checkpointFile = ".checkpoint"
	historyFile    = ".history"
	lockFile       = ".lock"
)

// ErrDamaged says that a file of the cache fails its checksum.
var ErrDamaged = errors.New("the cache entry is damaged")

// Cache is a folder of entries. A nil *Cache stores nothing and finds nothing.
type Cache struct{ dir string }

// Record describes an entry. It holds all that a dependent step needs for its own key.
type Record struct {
	Key   string `json:"key"`
	Stage string `json:"stage"`
	// Digest names the result's content.
	Digest string `json:"digest"`
	// Unlabelled names an artifact's content but for its Labels.
	Unlabelled string  `json:"unlabelled,omitempty"`
	Labels     []Label `json:"labels,omitempty"`
	// Renamed says that the names are those of an earlier form of the result, and no hashes of this one.
	Renamed bool `json:"renamed,omitempty"`
	// Limit is the run's limit on memory, which decides how a large result is kept.
	Limit int64 `json:"limit,omitempty"`
	// Header has no Kind where the result is a file for people.
	Header   arrowio.Header `json:"header"`
	Notes    []string       `json:"notes,omitempty"`
	Warnings []string       `json:"warnings,omitempty"`
	// Size and Checksum are those of the data file.
	Size     int64  `json:"size"`
	Checksum string `json:"checksum"`
}

// Label is a label that a step made or, if Input is set, the place of all those that it passed on from that input.
type Label struct {
	Name  string `json:"name,omitempty"`
	Input string `json:"input,omitempty"`
	// Digest names the stored column: the label, or the input's rows that were kept. All rows in order need none.
	Digest string `json:"digest,omitempty"`
}

// At returns the cache in dir, which need not exist yet.
func At(dir string) *Cache { return &Cache{filepath.Join(dir, folder)} }

// Create makes the cache's folder if it is missing.
func (c *Cache) Create() error {
	if _, err := os.Stat(c.dir); err == nil {
		return nil
	}
	if err := os.MkdirAll(c.dir, 0o777); err != nil {
		return err
	}
	// Backup tools leave out a folder with this tag.
	tag := "Signature: 8a477f597d28d172789f06886806bc55\n# This folder is a cache of gtsne.\n"
	_ = os.WriteFile(filepath.Join(c.dir, "CACHEDIR.TAG"), []byte(tag), 0o666)
	return nil
}

func (c *Cache) path(key, ending string) string { return filepath.Join(c.dir, key+ending) }

// Find returns the record of an entry without reading its data. Any error is a miss.
func (c *Cache) Find(key string) (*Record, error) {
	if c == nil {
		return nil, fs.ErrNotExist
	}
	text, err := readSealed(c.path(key, recordFile))
	if err != nil {
		return nil, err
	}
	record := new(Record)
	if json.Unmarshal(text, record) != nil || record.Key != key {
		return nil, ErrDamaged
	}
	info, err := os.Stat(c.path(key, dataFile))
	if err != nil {
		return nil, err
	}
	if info.Size() != record.Size {
		return nil, ErrDamaged
	}
	return record, nil
}

// Touch marks an entry as used now.
func (c *Cache) Touch(key string) { touch(c.path(key, recordFile)) }

// TouchHistory marks a history as used now.
func (c *Cache) TouchHistory(key string) { touch(c.path(key, historyFile)) }

func touch(path string) {
	now := time.Now()
	_ = os.Chtimes(path, now, now) // another user's file merely ages
}

// Store adds an entry, and drops the checkpoint that led to it. It fills in the record's Size and Checksum.
func (c *Cache) Store(record Record, content atomicfile.Content) error {
	sum := digest.NewWriter()
	data := c.path(record.Key, dataFile)
	if err := atomicfile.Write(data, func(w io.Writer) error { return content(io.MultiWriter(w, sum)) }); err != nil {
		return err
	}
	record.Size, record.Checksum = sum.Size, sum.Sum()
	text, err := json.Marshal(record)
	if err == nil {
		err = writeSealed(c.path(record.Key, recordFile), text)
	}
	if err != nil {
		_ = os.Remove(data)
		return err
	}
	_ = os.Remove(c.path(record.Key, checkpointFile))
	return nil
}

// Artifact reads an entry's artifact. The checksum is checked first, so that no damaged byte reaches the decoder.
func (c *Cache) Artifact(ctx context.Context, record *Record) (*arrowio.Artifact, error) {
	if err := c.check(ctx, record); err != nil {
		return nil, err
	}
	return arrowio.ReadArtifact(c.path(record.Key, dataFile))
}

// File reads an entry that holds a file for people.
func (c *Cache) File(record *Record) ([]byte, error) {
	content, err := os.ReadFile(c.path(record.Key, dataFile))
	if err == nil && digest.Bytes(content) != record.Checksum {
		return nil, ErrDamaged
	}
	return content, err
}

func (c *Cache) check(ctx context.Context, record *Record) error {
	sum, err := digest.File(ctx, c.path(record.Key, dataFile))
	if err == nil && sum != record.Checksum {
		return ErrDamaged
	}
	return err
}

// Checkpoint is the saved state of an unfinished step.
type Checkpoint struct{ path string }

// Checkpoint returns the place for the state of the step with this key.
func (c *Cache) Checkpoint(key string) Checkpoint { return Checkpoint{c.path(key, checkpointFile)} }

// Load returns the state saved last, or nil if there is none or it is damaged.
func (c Checkpoint) Load() []byte {
	state, _ := readSealed(c.path)
	return state
}

// Save replaces the state.
func (c Checkpoint) Save(state []byte) error { return writeSealed(c.path, state) }

// History returns what UpdateHistory last stored under key, or nil.
func (c *Cache) History(key string) []byte {
	if c == nil {
		return nil
	}
	text, _ := readSealed(c.path(key, historyFile))
	return text
}

// UpdateHistory replaces the text under key with what update makes of it. Updates from several processes take turns.
func (c *Cache) UpdateHistory(ctx context.Context, key string, update func(old []byte) []byte) error {
	unlock, err := c.Lock(ctx, key)
	if err != nil {
		return err
	}
	defer unlock()
	return writeSealed(c.path(key, historyFile), update(c.History(key)))
}

// writeSealed writes a file whose first line is the checksum of the rest.
func writeSealed(path string, content []byte) error {
	return atomicfile.Write(path, atomicfile.Bytes([]byte(digest.Bytes(content)+"\n"), content))
}

func readSealed(path string) ([]byte, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	checksum, content, _ := bytes.Cut(text, []byte("\n"))
	if string(checksum) != digest.Bytes(content) {
		return nil, ErrDamaged
	}
	return content, nil
}
