package optimize

import (
	"bytes"
	"encoding/gob"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gtsne/stages"
)

// checkpointPause is the least time between two checkpoints. Tests shorten it.
var checkpointPause = time.Second

// saver keeps the optimiser's state in a checkpoint, often enough to lose little and seldom enough to cost little.
type saver struct {
	store stages.Checkpoint
	// saving writes a copy of the state beside the steps. Until it ends, due is nil.
	saving sync.WaitGroup
	due    atomic.Pointer[time.Time]
}

type snapshot struct {
	Done               int
	Y, Velocity, Gains []float32
	Center             [3]float32
	Eased              float64
	Loss               Loss
}

func newSaver(store stages.Checkpoint) *saver {
	v := &saver{store: store}
	v.due.Store(new(time.Now().Add(checkpointPause)))
	return v
}

// restore leaves s as it is where there is no checkpoint that fits.
func (v *saver) restore(s *state) {
	if v.store == nil {
		return
	}
	var saved snapshot
	err := gob.NewDecoder(bytes.NewReader(v.store.Load())).Decode(&saved)
	if err != nil || len(saved.Y) != len(s.y) || len(saved.Velocity) != len(s.y) || len(saved.Gains) != len(s.y) {
		return
	}
	s.done, s.center, s.eased, s.loss = saved.Done, saved.Center, saved.Eased, saved.Loss
	copy(s.y, saved.Y)
	copy(s.velocity, saved.Velocity)
	copy(s.gains, saved.Gains)
}

// offer saves s if it is time. A checkpoint that cannot be written is no reason to stop the run.
func (v *saver) offer(s *state) {
	const workPerSave = 300
	if checkpointPause == 0 {
		v.saving.Wait()
	}
	due := v.due.Load()
	if v.store == nil || due == nil || time.Now().Before(*due) {
		return
	}
	v.due.Store(nil)
	began := time.Now()
	// The loss only grows at its end, so it needs no copy.
	copied := snapshot{s.done, slices.Clone(s.y), slices.Clone(s.velocity), slices.Clone(s.gains),
		s.center, s.eased, s.loss}
	v.saving.Go(func() {
		var encoded bytes.Buffer
		if gob.NewEncoder(&encoded).Encode(copied) == nil {
			_ = v.store.Save(encoded.Bytes())
		}
		if checkpointPause > 0 {
			due = new(time.Now().Add(max(checkpointPause, workPerSave*time.Since(began))))
		}
		v.due.Store(due)
	})
}
