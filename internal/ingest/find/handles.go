package find

import (
	"errors"
	"os"
	"slices"
	"sync"
)

// maxOpen is how many files are kept open, in the whole process, since a table may have more parts than it may open.
const maxOpen = 48

// handle reads a file, which it opens again if it was closed to make room.
type handle struct {
	path string
	file *os.File
}

// opened guards each handle's file, and lists those that are open, oldest first.
var opened struct {
	sync.Mutex
	handles []*handle
}

func (h *handle) open() (*os.File, error) {
	opened.Lock()
	defer opened.Unlock()
	if h.file == nil {
		if len(opened.handles) == maxOpen {
			opened.handles[0].release()
		}
		file, err := os.Open(h.path)
		if err != nil {
			return nil, err
		}
		h.file, opened.handles = file, append(opened.handles, h)
	}
	return h.file, nil
}

// ReadAt implements io.ReaderAt.
func (h *handle) ReadAt(p []byte, offset int64) (int, error) {
	for {
		file, err := h.open()
		if err != nil {
			return 0, err
		}
		if n, err := file.ReadAt(p, offset); !errors.Is(err, os.ErrClosed) {
			return n, err
		}
	}
}

func (h *handle) close() {
	opened.Lock()
	defer opened.Unlock()
	h.release()
}

func (h *handle) release() {
	if h.file != nil {
		_ = h.file.Close() // nothing was written
		h.file, opened.handles = nil, slices.DeleteFunc(opened.handles, func(other *handle) bool { return other == h })
	}
}
